#include "law/permutation/permutation_law.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <utility>

namespace saddlerank::detail::law {

void PermutationLaw::assign(const LinearStatistic& statistic) {
  const Layout& layout = statistic.layout;
  blocks.clear();
  for (auto* values : {&score_, &count_, &dose_, &size_}) values->clear();
  presence_.assign(layout.levels(), {});
  observed = variance = tolerance = score_tolerance = 0;
  sorted_ = false;
  known_span_.reset();
  above_minimum_ = below_maximum_ = 0;
  for (std::size_t s = 0; s < layout.strata(); ++s) {
    add_stratum(statistic, layout.stratum_start[s], layout.stratum_start[s + 1]);
    for (const int level : present_) presence_[level] = {};
  }
  observed_at_edge = std::min(above_minimum_, below_maximum_) <= 2 * tolerance;
}

void PermutationLaw::find_levels(const LinearStatistic& statistic, std::size_t begin,
                                 std::size_t end) {
  const int* levels = statistic.layout.level.data();
  const double* scores = statistic.scores.data();
  present_.clear();
  if (presence_.size() == 2) {
    // Sums that stay in registers are several times quicker than those looked up by level.
    static constexpr double in[2][2] = {{1, 0}, {0, 1}};
    static constexpr double out[2][2] = {{0, infinity}, {infinity, 0}};
    Presence both[2];
    // So few terms are added plainly that their error stays within the law's tolerance.
    constexpr std::size_t piece = 256;
    statistic.layout.with_counts([&](auto count_of) {
      for (std::size_t first = begin; first < end; first += piece) {
        double sum[2] = {0, 0};
        for (std::size_t i = first; i < std::min(first + piece, end); ++i) {
          for (int l = 0; l < 2; ++l) {
            sum[l] += in[levels[i]][l] * count_of(i) * scores[i];
            both[l].size += in[levels[i]][l] * count_of(i);
            both[l].lowest = std::min(both[l].lowest, scores[i] + out[levels[i]][l]);
            both[l].highest = std::max(both[l].highest, scores[i] - out[levels[i]][l]);
          }
        }
        for (int l = 0; l < 2; ++l) both[l].sum.add(sum[l]);
      }
    });
    for (int l = 0; l < 2; ++l) {
      presence_[l] = both[l];
      if (both[l].size > 0) present_.push_back(l);
    }
    return;
  }
  for (std::size_t i = begin; i < end; ++i) {
    Presence& level = presence_[levels[i]];
    if (level.size == 0) present_.push_back(levels[i]);
    level.size += statistic.layout.count_of(i);
    level.sum.add(statistic.layout.count_of(i) * scores[i]);
    level.lowest = std::min(level.lowest, scores[i]);
    level.highest = std::max(level.highest, scores[i]);
  }
  std::ranges::sort(present_);
}

void PermutationLaw::add_stratum(const LinearStatistic& statistic, std::size_t begin,
                                 std::size_t end) {
  const auto& [layout, scores, magnitude] = statistic;
  find_levels(statistic, begin, end);
  Presence all;
  int largest = present_.front();
  for (const int l : present_) {
    const Presence& level = presence_[l];
    all.size += level.size;
    all.sum.add(level.sum.value());
    all.lowest = std::min(all.lowest, level.lowest);
    all.highest = std::max(all.highest, level.highest);
    if (level.size > presence_[largest].size) largest = l;
  }
  const double n = all.size;
  const double rounding = epsilon * std::max({magnitude, all.highest, -all.lowest});
  const double same_score = rounding * (8 + std::sqrt(n));
  if (present_.size() < 2 || all.highest - all.lowest <= same_score) return;

  // Swapping two scores of neighbouring levels would move the statistic this far.
  for (std::size_t k = 1; k < present_.size(); ++k) {
    const Presence& below = presence_[present_[k - 1]];
    const Presence& above = presence_[present_[k]];
    const double gap = layout.dose[present_[k]] - layout.dose[present_[k - 1]];
    below_maximum_ = std::max(below_maximum_, gap * (below.highest - above.lowest));
    above_minimum_ = std::max(above_minimum_, gap * (above.highest - below.lowest));
  }

  const double mean = all.sum.value() / n;
  const double dose_range = layout.dose[present_.back()] - layout.dose[present_.front()];
  const bool two_levels = present_.size() == 2;
  const double fold = !two_levels ? 1.0 : largest == present_.front() ? dose_range : -dose_range;
  const double moving = n - presence_[largest].size;
  const std::size_t first_level = dose_.size();
  double dose_sum = 0;
  double dose_squares = 0;
  if (two_levels && largest != present_.front()) std::swap(present_[0], present_[1]);
  for (const int l : present_) {
    const Presence& level = presence_[l];
    const double dose = layout.dose[l] - layout.dose[largest];
    observed += dose * (level.sum.value() - level.size * mean);
    dose_.push_back(two_levels ? static_cast<double>(l != largest) : dose);
    size_.push_back(level.size);
    dose_sum += level.size * dose_.back();
    dose_squares += level.size * square(dose_.back());
  }

  const std::size_t first_class = score_.size();
  score_.resize(first_class + end - begin);
  count_.resize(score_.size());
  std::size_t last = first_class;
  double squares = 0, absolute = 0;
  layout.with_counts([&, score = scores.data()](auto count_of) {
    decltype(count_of(0)) run = 0;
    for (std::size_t i = begin; i < end; ++i) {
      const bool fresh = i > begin && score[i] != score[i - 1];
      last += fresh;
      count_[last] = run = run * !fresh + count_of(i);
      score_[last] = fold * (score[i] - mean);
      squares += count_of(i) * square(score_[last]);
      absolute += count_of(i) * std::abs(score[i]);
    }
  });
  score_.resize(last + 1);
  count_.resize(last + 1);

  blocks.push_back({first_class, last + 1 - first_class, first_level, present_.size(), n});
  variance += squares * (dose_squares - dose_sum * dose_sum / n) / (n - 1);
  // The error of the scores, and that of adding them up, which is not random when they are equal.
  const double different = std::min(moving, static_cast<double>(blocks.back().classes));
  const double per_addition = std::min(rounding * moving, epsilon * absolute);
  tolerance += dose_range * (2 * same_score * std::sqrt(different) +
                             per_addition * (4 * std::sqrt(moving) + moving / 32));
  score_tolerance = std::max(score_tolerance, same_score * std::abs(fold));
}

void PermutationLaw::sort_classes() {
  if (std::exchange(sorted_, true)) return;
  std::vector<Keyed> classes;
  std::size_t kept = 0;
  for (Block& block : blocks) {
    classes.resize(block.classes);
    for (std::size_t i = 0; i < block.classes; ++i) {
      classes[i] = {scores(block)[i], std::bit_cast<std::uint64_t>(counts(block)[i])};
    }
    sort_by_key(classes);
    // A block that varies by less than another's rounding error keeps its own classes.
    const double same = std::min(score_tolerance, (classes.back().key - classes.front().key) / 2);
    block.first_class = kept;
    for (const auto& [score, count] : classes) {
      if (kept == block.first_class || score - score_[kept - 1] > same) {
        score_[kept] = score;
        count_[kept++] = 0;
      }
      count_[kept - 1] += std::bit_cast<double>(count);
    }
    block.classes = kept - block.first_class;
  }
  score_.resize(kept);
  count_.resize(kept);
}

void PermutationLaw::mirror() {
  observed = -observed;
  std::swap(above_minimum_, below_maximum_);
  for (double& score : score_) score = -score;
  if (!sorted_) return;
  for (const Block& block : blocks) {
    std::ranges::reverse(std::span(score_).subspan(block.first_class, block.classes));
    std::ranges::reverse(std::span(count_).subspan(block.first_class, block.classes));
  }
}

PermutationLaw sorted_law(const LinearStatistic& statistic) {
  PermutationLaw law(statistic);
  law.sort_classes();
  return law;
}

double PermutationLaw::log_assignments() const {
  double total = 0;
  for (const Block& block : blocks) total += log_factorial(block.subjects);
  for (const double size : size_) total -= log_factorial(size);
  return total;
}

Support PermutationLaw::support() const {
  if (!sorted_) {
    PermutationLaw copy = *this;
    copy.sort_classes();
    return copy.support();
  }
  // By the rearrangement inequality, an end has the levels in order along the sorted scores.
  const auto end = [&](bool rising) {
    double value = 0;
    double log_ways = 0;
    for (const Block& block : blocks) {
      std::size_t level = rising ? 0 : block.levels - 1;
      double room = sizes(block)[level];
      for (std::size_t c = 0; c < block.classes; ++c) {
        for (double left = counts(block)[c]; left > 0;) {
          if (room == 0) room = sizes(block)[rising ? ++level : --level];
          const double taken = std::min(left, room);
          value += taken * doses(block)[level] * scores(block)[c];
          if (taken < left) log_ways += log_choose(left, taken);
          left -= taken;
          room -= taken;
        }
      }
    }
    return std::pair(value, log_ways - log_assignments());
  };
  const auto [minimum, log_mass_at_minimum] = end(false);
  const auto [maximum, log_mass_at_maximum] = end(true);
  return {minimum, maximum, log_mass_at_minimum, log_mass_at_maximum};
}

namespace {

// A lattice with more steps across the range than this could not be told from rounding error.
constexpr double most_lattice_steps = 1e6;

/// The largest step of which the differences of the values are all whole multiples, or 0 when that
/// would take too many steps across their range. `step` is a previous such result.
double common_step(std::span<const double> values, double step, double rounding) {
  const auto [lowest, highest] = std::ranges::minmax(values);
  const double finest = (highest - lowest) * (1 / most_lattice_steps);
  for (const double value : values) {
    for (double rest = value - lowest; rest > finest / 8;) {
      step = std::exchange(rest, std::abs(std::remainder(step, rest)));
    }
    if (step > 0 && step < finest) return 0;
  }
  // Euclid's algorithm magnifies rounding errors; the whole range gives the step more exactly.
  step = (highest - lowest) / std::round((highest - lowest) / step);
  const auto fits = [&](double v) {
    return std::abs(std::remainder(v - lowest, step)) <= rounding;
  };
  return std::ranges::all_of(values, fits) ? step : 0.0;
}

double whole_divisor(double a, double b) {
  return static_cast<double>(std::gcd(std::llround(a), std::llround(b)));
}

/// The greatest common divisor of the values' differences, which are whole numbers of steps.
double whole_steps(std::span<const double> values, double step) {
  double steps = 0;
  for (const double value : values) steps = whole_divisor(steps, (value - values[0]) / step);
  return steps;
}

}  // namespace

double PermutationLaw::lattice_span() const {
  if (known_span_) return *known_span_;
  double score_step = 0;
  double dose_step = 0;
  for (const Block& block : blocks) {
    score_step = common_step(scores(block), score_step, 2 * score_tolerance);
    dose_step = common_step(doses(block), dose_step, 8 * epsilon);
    if (score_step == 0 || dose_step == 0) return 0;
  }
  if (binary() || blocks.size() == 1) return score_step * dose_step;
  // The block with the finest scores need not be the one with the finest doses.
  double multiple = 0;
  for (const Block& block : blocks) {
    const double own =
        whole_steps(scores(block), score_step) * whole_steps(doses(block), dose_step);
    if (own > 0x1p53) return score_step * dose_step;
    multiple = whole_divisor(multiple, own);
  }
  return score_step * dose_step * multiple;
}

namespace {

/// The log of the number of orders of the labels. `size` is all 0, before and after.
double log_orders(const Layout& layout, std::size_t first, std::size_t last,
                  std::vector<double>& size) {
  for (std::size_t i = first; i < last; ++i) size[layout.level[i]] += layout.count_of(i);
  double total = log_factorial(layout.subjects(first, last));
  for (std::size_t i = first; i < last; ++i) {
    if (double& own = size[layout.level[i]]; own > 0) total -= log_factorial(std::exchange(own, 0));
  }
  return total;
}

}  // namespace

double log_labellings(const Layout& layout) {
  std::vector<double> size(layout.levels());
  double total = 0;
  for (std::size_t s = 0; s < layout.strata(); ++s) {
    total += log_orders(layout, layout.stratum_start[s], layout.stratum_start[s + 1], size);
  }
  return total;
}

double log_tied_mass(const LinearStatistic& statistic) {
  const Layout& layout = statistic.layout;
  std::vector<double> size(layout.levels());
  double log_mass = -log_labellings(layout);
  for (std::size_t s = 0; s < layout.strata(); ++s) {
    const std::size_t end = layout.stratum_start[s + 1];
    for (std::size_t i = layout.stratum_start[s], next = i; i < end; i = next) {
      while (next < end && statistic.scores[next] == statistic.scores[i]) ++next;
      if (next - i > 1) log_mass += log_orders(layout, i, next, size);
    }
  }
  return log_mass;
}

}  // namespace saddlerank::detail::law
