#include "inference/scan/null_sharing.hpp"

#include <memory>
#include <numeric>

#include "null/choice/shared_null.hpp"
#include "numeric/parallel.hpp"
#include "numeric/sort.hpp"

namespace saddlerank::detail {
namespace {

// Without strata, `counts` is the number of 1s plus 2^26 times that of 2s. With them, it lists the
// stratum and the code of each carrier in six bits. Either way it fits in a double.
constexpr int count_bits_wide = 26;
constexpr std::int64_t most_listed_carriers = 8;
constexpr std::size_t most_listed_strata = 31;

// Between anchors this far apart, and so near the centre, interpolation errs by about 0.5%.
constexpr std::uint64_t first_anchor = 16;
constexpr double anchor_step = 0.028;  // In 1 / sqrt(count).
constexpr double grid_step = 0.2;
constexpr int grid_points = 19;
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
  const auto n = static_cast<double>(cohort.size());
  score_spread_ = std::sqrt(std::inner_product(sorted_scores_.begin(), sorted_scores_.end(),
                                               sorted_scores_.begin(), 0.0) /
                            (n * (n - 1)));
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

/// A smooth law's log tails on an even grid of z, filled as they are needed.
class NullSharing::Anchor {
 public:
  Anchor(const NullSharing& sharing, std::uint64_t count) : null_(sharing.null_of(count)) {}

  /// The tail that z points to, by cubic interpolation. Empty where the law is not smooth.
  std::optional<double> log_tail(double z) {
    const double place = std::abs(z) / grid_step;
    if (!(place < grid_points - 1)) return std::nullopt;
    const int first = std::clamp(static_cast<int>(place) - 1, 0, grid_points - 4);
    const double x = place - first;
    const auto y = [&](int k) { return at(z >= 0, first + k); };
    const double value = (y(3) * x * (x - 1) * (x - 2) - y(0) * (x - 1) * (x - 2) * (x - 3)) / 6 +
                         x * (x - 3) * (y(1) * (x - 2) - y(2) * (x - 1)) / 2;
    return std::isfinite(value) ? std::optional(value) : std::nullopt;
  }

 private:
  double at(bool upper, int point) {
    double& known = table_[upper][point];
    if (known == 0) {
      const auto tails =
          null_->smooth_tails((upper ? 1 : -1) * point * grid_step * null_->deviation());
      known = tails ? (upper ? tails->upper : tails->lower).log_p : infinity;
    }
    return known;
  }

  std::unique_ptr<SharedNull> null_;
  double table_[2][grid_points] = {};
};

std::unique_ptr<SharedNull> NullSharing::null_of(std::uint64_t counts) const {
  return std::make_unique<SharedNull>(
      LinearStatistic{layout_of(counts), sorted_scores_, pooled_.risk.largest_weight});
}

/// Settles claims that come in order of their counts.
class NullSharing::Settler {
 public:
  explicit Settler(const NullSharing& sharing)
      : sharing_(sharing), anchors_(sharing.anchors_.size()) {}

  Tails tails(const Claim& claim, bool mid_p) {
    if (auto between = interpolate(claim)) return *between;
    if (!own_ || std::exchange(own_counts_, claim.counts) != claim.counts) {
      own_counts_ = claim.counts;
      own_ = sharing_.null_of(claim.counts);
      last_.reset();
    }
    // Under heavy ties many markers have the very same value.
    if (!last_ || last_->first.value != claim.value ||
        last_->first.log_tied_ways != claim.log_tied_ways) {
      last_ = {claim, own_->tails(claim.value, claim.log_tied_ways, mid_p)};
    }
    return last_->second;
  }

 private:
  /// At a fixed z, the log of a smooth law's tail is nearly linear in the skewness of the labels.
  std::optional<Tails> interpolate(const Claim& claim) {
    const std::optional<std::size_t> below = sharing_.anchor_of(claim.counts);
    if (!below) return std::nullopt;
    const auto n = static_cast<double>(sharing_.sorted_scores_.size());
    const auto spread = [n](std::uint64_t k) {
      return std::sqrt(static_cast<double>(k) * (n - static_cast<double>(k)));
    };
    const auto skewness = [&](std::uint64_t k) {
      return (n - 2 * static_cast<double>(k)) / spread(k);
    };
    const double z = claim.value / (sharing_.score_spread_ * spread(claim.counts));
    const std::uint64_t* counts = &sharing_.anchors_[*below];
    if (*below > 0) anchors_[*below - 1].reset();
    double log_tail[2];
    for (std::size_t end = 0; end < 2; ++end) {
      std::optional<Anchor>& anchor = anchors_[*below + end];
      if (!anchor) anchor.emplace(sharing_, counts[end]);
      const std::optional<double> found = anchor->log_tail(z);
      if (!found) return std::nullopt;
      log_tail[end] = *found;
    }
    if (std::abs(log_tail[0] - log_tail[1]) > widest_interpolation) return std::nullopt;
    const double share = (skewness(claim.counts) - skewness(counts[0])) /
                         (skewness(counts[1]) - skewness(counts[0]));
    return Tails::of_one_tail(std::lerp(log_tail[0], log_tail[1], share), z >= 0,
                              "saddlepoint-integral");
  }

  const NullSharing& sharing_;
  std::vector<std::optional<Anchor>> anchors_;
  std::unique_ptr<SharedNull> own_;
  std::uint64_t own_counts_ = 0;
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
    // Three stretches between anchors make one task, so that most anchors are built only once.
    const auto anchor = anchor_of(counts_at(i));
    const auto previous = i > 0 ? anchor_of(counts_at(i - 1)) : std::nullopt;
    if (!anchor || !previous || *anchor / 3 != *previous / 3) starts.push_back(i);
  }
  starts.push_back(order.size());

  // Long tasks go first: those of the largest counts, and then those of the smallest.
  const std::size_t tasks = starts.size() - 1;
  const std::size_t long_tasks = std::min(tasks, (anchors_.size() + 1) / 3);
  parallel_for(tasks, workers, [&](std::size_t turn, std::size_t) {
    const std::size_t task = (turn + tasks - long_tasks) % tasks;
    const std::span<Keyed> group(order.data() + starts[task], order.data() + starts[task + 1]);
    Settler settler(*this);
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
