#include "null/saddlepoint/conditioned.hpp"

#include <numeric>

#include "null/saddlepoint/saddlepoint.hpp"
#include "numeric/parallel.hpp"

namespace saddlerank::detail {
namespace {

// Lumps whose spread is more than this share of their spacing have merged.
constexpr double widest_visible_lump = 0.5;
constexpr double most_class_evaluations = 2e5;

/// The subjects as two strata, low and high scores, whose labels are dealt out afresh for each
/// lump.
class EventLumps {
 public:
  EventLumps(const PermutationLaw& law, std::size_t first_high, double threshold,
             double log_rough_tail)
      : sizes_(law.sizes(law.blocks[0])),
        taken_(sizes_.size()),
        threshold_(threshold),
        log_negligible_(log_rough_tail - 12),
        magnitude_(law.score_tolerance / epsilon / 8) {
    const PermutationLaw::Block& block = law.blocks[0];
    layout_.dose.assign(law.doses(block).begin(), law.doses(block).end());
    for (std::size_t c = 0; c < block.classes; ++c) {
      if (c == 0 || c == first_high) layout_.stratum_start.push_back(scores_.size());
      scores_.insert(scores_.end(), static_cast<std::size_t>(law.counts(block)[c]),
                     law.scores(block)[c]);
      total_[c >= first_high] += law.counts(block)[c] * law.scores(block)[c];
    }
    layout_.stratum_start.push_back(scores_.size());
    layout_.level.resize(scores_.size());
    high_ = block.subjects - static_cast<double>(layout_.stratum_start[1]);
  }

  Tails tails() {
    share_out(0, high_, static_cast<double>(scores_.size()), 0);
    return Tails::of_masses(log_lower_, -infinity, log_upper_, true, "conditioned-saddlepoint");
  }

 private:
  /// Gives `left` high scores to the levels from `level` on, by the hypergeometric law.
  void share_out(std::size_t level, double left, double room, double log_probability) {
    if (log_probability < log_negligible_) return;
    if (level == sizes_.size()) return add_lump(log_probability);
    const double later = room - sizes_[level];
    const auto most = static_cast<int>(std::min(left, sizes_[level]));
    for (auto taken = static_cast<int>(std::max(left - later, 0.0)); taken <= most; ++taken) {
      taken_[level] = taken;
      share_out(level + 1, left - taken, later,
                log_probability + log_choose(sizes_[level], taken) +
                    log_choose(later, left - taken) - log_choose(room, left));
    }
  }

  void add_lump(double log_probability) {
    checkpoint();
    const double low = static_cast<double>(scores_.size()) - high_;
    int* low_label = layout_.level.data();
    int* high_label = low_label + layout_.stratum_start[1];
    double mean = 0;
    for (std::size_t l = 0; l < sizes_.size(); ++l) {
      low_label = std::fill_n(low_label, static_cast<int>(sizes_[l] - taken_[l]), l);
      high_label = std::fill_n(high_label, static_cast<int>(taken_[l]), l);
      mean += layout_.dose[l] *
              ((sizes_[l] - taken_[l]) * total_[0] / low + taken_[l] * total_[1] / high_);
    }
    lump_.assign({layout_, scores_, magnitude_});
    const double distance = threshold_ - mean;
    // A lump far from the threshold lies on one side for all practical purposes.
    const double depth = log_probability - log_negligible_;
    if (lump_.variance > 0 && square(distance) > 6 * (depth + 1) * lump_.variance) {
      double& side = distance > 0 ? log_lower_ : log_upper_;
      side = log_add(side, log_probability);
      return;
    }
    lump_.tolerance = std::max(lump_.tolerance, 64 * epsilon * magnitude_);
    const Tails tails = skovgaard_.tails(lump_, distance);
    log_lower_ = log_add(log_lower_, log_probability + tails.lower.log_p);
    log_upper_ = log_add(log_upper_, log_probability + tails.upper.log_p);
  }

  std::span<const double> sizes_;
  std::vector<double> taken_;
  double threshold_, log_negligible_, magnitude_;
  Layout layout_;
  std::vector<double> scores_;
  double total_[2] = {0, 0};
  double high_ = 0;
  PermutationLaw lump_;
  Skovgaard skovgaard_;
  double log_lower_ = -infinity, log_upper_ = -infinity;
};

}  // namespace

std::optional<Tails> conditioned_tails(const PermutationLaw& law, double threshold,
                                       double log_rough_tail) {
  if (law.blocks.size() != 1) return std::nullopt;
  const PermutationLaw::Block& block = law.blocks[0];
  const auto scores = law.scores(block);
  const auto counts = law.counts(block);
  // Split where the two clusters explain most of the scores' variance. The scores sum to 0.
  double squares = 0, between = 0, spacing = 0, low = 0, low_sum = 0, fewer = 0;
  std::size_t first_high = 0;
  for (std::size_t c = 0; c < block.classes; ++c) {
    const double high = block.subjects - low;
    if (c > 0 && square(low_sum) * block.subjects / (low * high) > between) {
      between = square(low_sum) * block.subjects / (low * high);
      spacing = between / -low_sum;
      fewer = std::min(low, high);
      first_high = c;
    }
    low += counts[c];
    low_sum += counts[c] * scores[c];
    squares += counts[c] * square(scores[c]);
  }
  const auto doses = law.doses(block);
  const auto levels = static_cast<double>(block.levels);
  const double dose_step = (doses.back() - doses.front()) / (levels - 1);
  const double lump_variance = law.variance * (1 - between / squares);
  if (lump_variance > square(widest_visible_lump * spacing * dose_step)) return std::nullopt;

  double lumps = 1;
  for (std::size_t l = 0; l < block.levels; ++l) {
    if (doses[l] != 0) lumps *= std::min(law.sizes(block)[l], fewer) + 1;
  }
  lumps = std::min(lumps, std::exp(log_choose(fewer + levels - 1, fewer)));
  if (lumps * (block.subjects + 100) > most_class_evaluations) return std::nullopt;
  return EventLumps(law, first_high, threshold, log_rough_tail).tails();
}

}  // namespace saddlerank::detail
