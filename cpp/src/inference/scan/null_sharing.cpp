#include "inference/scan/null_sharing.hpp"

#include <memory>
#include <numeric>

#include "null/shared_null.hpp"
#include "numeric/parallel.hpp"
#include "numeric/sort.hpp"

namespace saddlerank::detail {
namespace {

// Without strata, `counts` is the number of 1s plus 2^26 times that of 2s. With them, it lists the
// stratum and the code of each carrier in six bits. Either way it fits in a double.
constexpr int count_bits_wide = 26;
constexpr std::int64_t most_listed_carriers = 8;
constexpr std::size_t most_listed_strata = 31;

// Between anchors this far apart, and so near the centre, interpolation errs by under 0.5%.
constexpr std::uint64_t first_anchor = 16;
constexpr double anchor_step = 0.028;  // In 1 / sqrt(count).
constexpr double deepest_interpolation = 3.6;
constexpr double widest_interpolation = 0.25;

}  // namespace

NullSharing::NullSharing(const ScoredCohort& pooled, const MarkerSums& sums)
    : pooled_(pooled), sums_(sums), sorted_scores_(pooled.scores) {
  const Cohort& cohort = pooled.cohort;
  std::size_t classes = 1;
  for (std::size_t i = 1; i < cohort.size(); ++i)
    classes += pooled.scores[i] != pooled.scores[i - 1];
  heavily_tied_ = classes <= 256;
  for (std::size_t s = 0; s < cohort.strata(); ++s) {
    std::sort(sorted_scores_.data() + cohort.stratum_start[s],
              sorted_scores_.data() + cohort.stratum_start[s + 1]);
  }
  const std::uint64_t half = cohort.size() / 2;
  if (cohort.strata() > 1 || half <= first_anchor) return;
  for (auto k = first_anchor; k < half;) {
    anchors_.push_back(k);
    const double root = 1 / std::sqrt(static_cast<double>(k));
    k = std::llround(1 / square(std::max(root - anchor_step, root / 2)));
  }
  anchors_.push_back(half);
}

bool NullSharing::shareable(const std::array<std::int64_t, 4>& counts) const {
  const std::size_t strata = pooled_.cohort.strata();
  return strata == 1 ||
         (strata <= most_listed_strata && counts[1] + counts[2] <= most_listed_carriers);
}

Claim NullSharing::claim(const MarkerBits& bits, const std::array<std::int64_t, 4>& counts,
                         std::size_t marker, double statistic) const {
  const Cohort& cohort = pooled_.cohort;
  const int common = commonest_code(counts);
  const std::int64_t unlike = counts[0] + counts[1] + counts[2] - counts[common];
  Claim claim{0, marker, statistic, 0, false};
  if (unlike <= 24 || heavily_tied_) claim.log_tied_ways = sums_.log_tied_ways(bits, common);
  if (cohort.strata() > 1) {
    std::vector<std::uint64_t> carriers;
    bits.for_each_unlike(0, [&](std::size_t i, int code) {
      const auto stratum_after =
          std::ranges::upper_bound(cohort.stratum_start, i) - cohort.stratum_start.begin();
      carriers.push_back(2 * stratum_after + code - 1);
    });
    std::ranges::sort(carriers);
    for (const std::uint64_t carrier : carriers) claim.counts = claim.counts << 6 | carrier;
  } else if (const auto* other = std::ranges::find(counts, unlike);
             std::ranges::count(counts, 0) == 2) {
    // Any two levels are a group of that size against the rest.
    if (other == &counts[common]) other = std::find(other + 1, counts.end(), unlike);
    const auto dose = static_cast<double>(other - &counts[common]);
    claim.counts = unlike;
    claim.value = statistic / dose;
    claim.reversed = dose < 0;
  } else {
    claim.counts = counts[1] + (counts[2] << count_bits_wide);
  }
  return claim;
}

Layout NullSharing::layout_of(std::uint64_t counts) const {
  const Cohort& cohort = pooled_.cohort;
  Layout layout{std::vector<int>(cohort.size()), cohort.stratum_start, {0.0, 1.0, 2.0}};
  if (cohort.strata() == 1) {
    const auto ones = std::fill_n(layout.level.begin(), counts % (1 << count_bits_wide), 1);
    std::fill_n(ones, counts >> count_bits_wide, 2);
    return layout;
  }
  std::vector<std::size_t> next = cohort.stratum_start;
  for (; counts != 0; counts >>= 6)
    layout.level[next[counts % 64 / 2 - 1]++] = static_cast<int>(counts % 2) + 1;
  return layout;
}

std::optional<std::size_t> NullSharing::anchor_of(std::uint64_t counts) const {
  if (anchors_.empty() || counts < anchors_.front() || counts > anchors_.back())
    return std::nullopt;
  return std::upper_bound(anchors_.begin(), anchors_.end() - 1, counts) - anchors_.begin() - 1;
}

/// Settles claims that come in order of their counts, and all lie between the same anchors if any.
class NullSharing::Settler {
 public:
  Settler(const NullSharing& sharing, std::optional<std::size_t> anchor) : sharing_(sharing) {
    for (std::size_t end = 0; anchor && end < 2; ++end) {
      anchor_[end] = static_cast<double>(sharing.anchors_[*anchor + end]);
      anchor_null_[end] = build(sharing.anchors_[*anchor + end]);
    }
  }

  Tails tails(const Claim& claim, bool mid_p) {
    if (auto between = interpolate(claim)) return *between;
    if (!own_ || std::exchange(own_counts_, claim.counts) != claim.counts) {
      own_counts_ = claim.counts;
      own_ = build(claim.counts);
      last_.reset();
    }
    // Under heavy ties many markers have the very same value.
    if (!last_ || last_->first.value != claim.value ||
        last_->first.log_tied_ways != claim.log_tied_ways) {
      last_ = {claim, own_->tails(claim.value, claim.log_tied_ways - log_labellings_, mid_p)};
    }
    return last_->second;
  }

 private:
  std::unique_ptr<SharedNull> build(std::uint64_t counts) {
    const Layout layout = sharing_.layout_of(counts);
    log_labellings_ = 0;
    for (std::size_t s = 0; s < layout.strata(); ++s) {
      double sizes[3] = {0, 0, 0};
      for (std::size_t i = layout.stratum_start[s]; i < layout.stratum_start[s + 1]; ++i)
        ++sizes[layout.level[i]];
      log_labellings_ += log_choose(sizes[0] + sizes[1] + sizes[2], sizes[0]) +
                         log_choose(sizes[1] + sizes[2], sizes[1]);
    }
    return std::make_unique<SharedNull>(
        LinearStatistic{layout, sharing_.sorted_scores_, sharing_.pooled_.risk.largest_weight});
  }

  /// At a fixed z, the log of a smooth law's tail is nearly linear in the skewness of the labels.
  std::optional<Tails> interpolate(const Claim& claim) {
    if (!anchor_null_[0]) return std::nullopt;
    const auto n = static_cast<double>(sharing_.sorted_scores_.size());
    const auto spread = [n](double k) { return std::sqrt(k * (n - k)); };
    const auto skewness = [&](double k) { return (n - 2 * k) / spread(k); };
    const auto count = static_cast<double>(claim.counts);
    const bool upper = claim.value >= 0;
    double log_tail[2];
    for (std::size_t end = 0; end < 2; ++end) {
      const double threshold = claim.value * spread(anchor_[end]) / spread(count);
      if (!(std::abs(threshold) < deepest_interpolation * anchor_null_[end]->deviation()))
        return std::nullopt;
      const std::optional<Tails> tails = anchor_null_[end]->smooth_tails(threshold);
      if (!tails) return std::nullopt;
      log_tail[end] = (upper ? tails->upper : tails->lower).log_p;
    }
    if (std::abs(log_tail[0] - log_tail[1]) > widest_interpolation) return std::nullopt;
    const double share =
        (skewness(count) - skewness(anchor_[0])) / (skewness(anchor_[1]) - skewness(anchor_[0]));
    return Tails::of_one_tail(std::lerp(log_tail[0], log_tail[1], share), upper,
                              "saddlepoint-integral");
  }

  const NullSharing& sharing_;
  double anchor_[2] = {0, 0};
  std::unique_ptr<SharedNull> anchor_null_[2], own_;
  std::uint64_t own_counts_ = 0;
  double log_labellings_ = 0;  ///< Of the distribution that was built last.
  std::optional<std::pair<Claim, Tails>> last_;
};

void NullSharing::settle(std::vector<Claim>& claims, const Question& question, int workers,
                         std::vector<MarkerTest>& tests) const {
  std::vector<Keyed> order(claims.size());
  for (std::size_t i = 0; i < claims.size(); ++i)
    order[i] = {static_cast<double>(claims[i].counts), i};
  sort_by_key(order);
  const auto counts_at = [&](std::size_t i) { return static_cast<std::uint64_t>(order[i].key); };
  std::vector<std::size_t> starts;
  for (std::size_t i = 0; i < order.size(); ++i) {
    if (i > 0 && order[i].key == order[i - 1].key) continue;
    const auto anchor = anchor_of(counts_at(i));
    if (i == 0 || !anchor || anchor != anchor_of(counts_at(i - 1))) starts.push_back(i);
  }
  starts.push_back(order.size());

  parallel_for(starts.size() - 1, workers, [&](std::size_t task, std::size_t) {
    const std::span<Keyed> group(order.data() + starts[task], order.data() + starts[task + 1]);
    Settler settler(*this, anchor_of(static_cast<std::uint64_t>(group.front().key)));
    if (heavily_tied_) {
      std::ranges::sort(group, {},
                        [&](const Keyed& k) { return std::pair(k.key, claims[k.value].value); });
    }
    for (std::size_t i = 0; i < group.size(); ++i) {
      if (i % 256 == 255) checkpoint();
      const Claim& claim = claims[group[i].value];
      Tails tails = settler.tails(claim, question.mid_p);
      if (claim.reversed) std::swap(tails.lower, tails.upper);
      MarkerTest& test = tests[claim.marker];
      test.log_pvalue = combine_tails(question, 0, tails, tails).log_p;
      test.pvalue = probability(test.log_pvalue);
      test.method = tails.method;
      if (tails.doubtful) test.status = MarkerTest::Status::approximate;
    }
  });
}

}  // namespace saddlerank::detail
