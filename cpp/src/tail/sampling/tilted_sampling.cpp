#include "tail/sampling/tilted_sampling.hpp"

#include <cstring>
#include <numeric>

#include "numeric/parallel.hpp"
#include "numeric/sums/moments.hpp"
#include "numeric/sums/weighted_mean.hpp"
#include "tail/saddlepoint/permutation_cgf.hpp"
#include "tail/saddlepoint/tilted_labels.hpp"
#include "tail/sampling/driver.hpp"

namespace saddlerank::detail::tail {
namespace {

// Where the work, in the steps of Budget, ends with this many times the standard error that was
// aimed at, the result warns.
constexpr double doubtful_shortfall = 10.0 / 3;
constexpr double most_sampling_work = 4e7;
// It may go on to this many times that work, if that is foreseen to spare the warning.
constexpr double longest_overrun = 8;
// The error is read from the spread of this many independent streams.
constexpr std::size_t sampling_streams = 32;
// Each makes this many at full precision. With fewer, that spread is itself erratic.
constexpr double first_draws = 256;
// Doses or scores do the choosing if the others have this many times as many choices to make.
constexpr double shorter_draw = 8;
// Doses are chosen by bin, and then evenly within it.
constexpr std::size_t most_sampled_bins = 24;
// Subjects with middling scores are merely shuffled, as long as t^2 times the variance that they
// add stays below this. That costs about as large a share of the precision.
constexpr double untilted_variance = 0.1;
// The choices of the most extreme subjects follow Richtmyer's sequence, the multiples of the square
// roots of these, which fills their cube more evenly than chance does.
constexpr std::array<int, 24> richtmyer_primes{2,  3,  5,  7,  11, 13, 17, 19, 23, 29, 31, 37,
                                               41, 43, 47, 53, 59, 61, 67, 71, 73, 79, 83, 89};

double kurtosis_of(const CentralMoments& moments) {
  return moments.fourth / square(moments.second);
}

/// One random labelling: its statistic, and its null probability over that of drawing it.
struct TiltedDraw {
  double value = 0, weight = 1, log_weight = 0;  ///< The last two multiply.
};

/// Allocates the doses of one stratum to its subjects, from the most extreme score inwards. A
/// subject takes a bin with its tilted chance, times what is left of the bin over what should be
/// left.
class DoseAllocator {
 public:
  DoseAllocator(const PermutationLaw& law, const PermutationLaw::Block& block,
                const TiltedLabels& bins, double negligible_squares, std::size_t even_choices)
      : even_choices_(even_choices) {
    const auto doses = law.doses(block), scores = law.scores(block), counts = law.counts(block);
    const std::vector<std::size_t> starts = dose_bins(doses, most_sampled_bins);
    for (std::size_t b = 0; b < bins.levels; ++b) {
      bin_start_.push_back(doses_.size());
      for (std::size_t l = starts[b]; l < starts[b + 1]; ++l)
        doses_.insert(doses_.end(), static_cast<std::size_t>(law.sizes(block)[l]), doses[l]);
      bin_size_.push_back(static_cast<double>(doses_.size() - bin_start_.back()));
    }
    std::vector<std::size_t> classes;
    for (std::size_t c = 0; c < block.classes; ++c)
      classes.insert(classes.end(), static_cast<std::size_t>(counts[c]), c);
    // Scores are measured from their median, so that those tied with it need no dose.
    const double median = scores[classes[classes.size() / 2]];
    std::ranges::stable_sort(classes, std::greater{},
                             [&](std::size_t c) { return std::abs(scores[c] - median); });
    for (const std::size_t c : classes) {
      if (scores[c] != median) scores_.push_back(scores[c] - median);
    }
    const double total = std::reduce(doses_.begin(), doses_.end());
    offset_ = median * total;
    double dose_variance = 0, squares = 0;
    for (const double dose : doses_)
      dose_variance += square(dose - total / block.subjects) / block.subjects;
    for (tilted_ = scores_.size(); tilted_ > even_choices; --tilted_) {
      squares += square(scores_[tilted_ - 1]) * dose_variance;
      if (squares > negligible_squares) break;
    }
    pool_ = doses_;
    taken_.resize(tilted_);
    ratios_.resize(tilted_ * bins.levels);
    for (std::size_t b = 0; b < bins.levels; ++b) {
      double expected = 0;
      for (std::size_t i = classes.size(); i-- > 0;) {
        const double chance = bins.chances(b)[classes[i]];
        expected += chance;
        if (i < tilted_) ratios_[i * bins.levels + b] = chance / expected;
      }
    }
  }

  /// Of one draw, in the steps of Budget.
  double work() const {
    return 4 + static_cast<double>(tilted_ * (12 + bin_size_.size())) / 4 +
           static_cast<double>(scores_.size() - tilted_) / 2 +
           (tilted_ < scores_.size() ? static_cast<double>(doses_.size()) / 16 : 0.0);
  }

  /// `even` holds the numbers between 0 and 1 that settle the first choices.
  void add_to(TiltedDraw& draw, const double* even, Random& random) {
    const std::size_t bins = bin_size_.size();
    std::array<double, most_sampled_bins> left{};
    std::array<double, most_sampled_bins + 1> below{};
    std::ranges::copy(bin_size_, left.begin());
    double value = offset_;
    for (std::size_t i = 0; i < tilted_; ++i) {
      const double* ratio = &ratios_[i * bins];
      double total = 0;
      for (std::size_t b = 0; b < bins; ++b) below[b + 1] = total += ratio[b] * left[b];
      const double target = total * (i < even_choices_ ? even[i] : random.uniform());
      std::size_t bin = 0;
      for (std::size_t b = 1; b < bins; ++b) bin += below[b] < target;
      const double each = 1 / ratio[bin], last = --left[bin];
      double* const pool = &pool_[bin_start_[bin]];
      double& dose =
          pool[static_cast<std::ptrdiff_t>(std::min((target - below[bin]) * each, last))];
      value += scores_[i] * dose;
      taken_[i] = &dose - pool_.data();
      dose = pool[static_cast<std::ptrdiff_t>(last)];
      draw.weight *= total * each / static_cast<double>(doses_.size() - i);
      if (draw.weight < 1e-100 || draw.weight > 1e100)
        draw.log_weight += std::log(std::exchange(draw.weight, 1));
    }
    if (tilted_ < scores_.size()) {
      double* end = pool_.data();
      for (std::size_t b = 0; b < bins; ++b) {
        const auto size = static_cast<std::size_t>(left[b]);
        std::memmove(end, &pool_[bin_start_[b]], size * sizeof(double));
        end += size;
      }
      for (std::size_t i = tilted_; i < scores_.size(); ++i) {
        double& dose = pool_[random.below(static_cast<std::uint32_t>(end - pool_.data()))];
        value += scores_[i] * dose;
        dose = *--end;
      }
      pool_ = doses_;
    } else {
      for (const std::ptrdiff_t place : taken_) pool_[place] = doses_[place];
    }
    draw.value += value;
  }

 private:
  std::size_t even_choices_, tilted_ = 0;
  double offset_ = 0;
  std::vector<double> scores_, doses_, pool_, bin_size_;
  std::vector<std::size_t> bin_start_;
  std::vector<std::ptrdiff_t> taken_;  ///< The places in the pool that a draw has changed.
  std::vector<double>
      ratios_;  ///< For each tilted subject and bin: its chance over what should be left.
};

class DoseSampler {
 public:
  DoseSampler(const PermutationLaw& law, double threshold)
      : threshold_(threshold),
        side_(std::copysign(1.0, threshold)),
        // The sums are formed in another order than the observed one, and from the median.
        tolerance_(8 * law.tolerance),
        even_choices_(richtmyer_primes.size() / law.blocks.size()) {
    // Bins narrow the support, and the threshold keeps its place within it.
    const PermutationLaw bins = law.binned(most_sampled_bins, PermutationLaw::Bin::mean);
    const Support own = law.support(), narrower = bins.support();
    const double shrinkage =
        side_ > 0 ? narrower.maximum / own.maximum : narrower.minimum / own.minimum;
    TiltSolver solver;
    try {
      solver.solve(bins, threshold * shrinkage);
    } catch (const ConvergenceError&) {
      solver.solve_counts(bins, 0, 0);  // The weights make up for any tilt, or for none.
    }
    const double negligible = untilted_variance / static_cast<double>(law.blocks.size()) /
                              (square(solver.tilt().t) + 1e-300);
    for (std::size_t b = 0; b < law.blocks.size(); ++b) {
      allocators_.emplace_back(law, law.blocks[b],
                               TiltedLabels(bins, bins.blocks[b], solver.tilt()), negligible,
                               even_choices_);
      draw_work_ += allocators_.back().work();
    }
    for (std::size_t s = 0; s < sampling_streams; ++s) {
      Stream& stream = streams_.emplace_back(Stream{Random(0, s)});
      for (std::uint64_t& position : stream.position) position = stream.random.bits();
    }
    for (std::size_t k = 0; k < strides_.size(); ++k)
      strides_[k] =
          static_cast<std::uint64_t>(std::fmod(std::sqrt(richtmyer_primes[k]), 1) * 0x1p64);
  }

  std::optional<Tails> tails(bool mid_p, double precision) {
    // The even sequence makes the error fall about as fast as the draws rise.
    SamplingGoal goal{precision,
                      std::ceil(first_draws * full_precision / precision),
                      std::max(std::floor(most_sampling_work / draw_work_ / sampling_streams), 4.0),
                      1.5,
                      4,
                      1,
                      1};
    const double longest = longest_overrun * goal.most, doubtful = doubtful_shortfall * precision;
    double draws = 0, beyond = 0, own = 0, error = 0, log_scale = -infinity;
    const double relative_error = sample_until(goal, [&](double total) -> SamplingProgress {
      const double wanted = std::ceil(total);
      for (Stream& stream : streams_) extend(stream, static_cast<std::int64_t>(wanted - draws));
      draws = wanted;
      beyond = own = error = 0;
      for (const Stream& stream : streams_)
        log_scale = std::max({log_scale, stream.beyond.log_sum(), stream.own.log_sum()});
      if (log_scale == -infinity) return {draws, infinity};
      const auto mean = [&](const WeightedMean& sum) {
        return std::exp(sum.log_sum() - log_scale) / draws;
      };
      for (const Stream& stream : streams_) {
        beyond += mean(stream.beyond) / sampling_streams;
        own += mean(stream.own) / sampling_streams;
      }
      const double share = mid_p ? 0.5 : 1.0, near = beyond + share * own;
      for (const Stream& stream : streams_)
        error += square(mean(stream.beyond) + share * mean(stream.own) - near);
      error = std::sqrt(error / (sampling_streams * (sampling_streams - 1)));
      const double smaller = std::min(near, std::exp(-log_scale) - beyond - (1 - share) * own);
      const double reached = smaller > 0 ? error / smaller : infinity;
      const double needed = std::ceil(draws * square(reached / (0.85 * doubtful)));
      if (draws == goal.most && reached > doubtful && needed <= longest) goal.most = needed;
      return {draws, reached};
    });
    if (log_scale == -infinity) return std::nullopt;
    const auto log_of = [&](double part) { return std::min(log_scale + std::log(part), -epsilon); };
    Tails tails{{log_of(beyond + (mid_p ? own / 2 : own))},
                {log_complement(log_of(beyond + (mid_p ? own / 2 : 0.0)))},
                Route::importance_sampling};
    if (side_ > 0) std::swap(tails.lower, tails.upper);
    tails.resamples = static_cast<std::int64_t>(draws * sampling_streams);
    tails.standard_error = error * std::exp(log_scale);
    tails.doubtful = relative_error > doubtful;
    return tails;
  }

 private:
  struct Stream {
    Random random;
    std::array<std::uint64_t, richtmyer_primes.size()> position{};
    WeightedMean beyond{}, own{};  ///< Of the weights.
  };

  void extend(Stream& stream, std::int64_t draws) {
    checkpoint();
    std::array<double, richtmyer_primes.size()> even{};
    for (; draws > 0; --draws) {
      // Folding the sequence at one half makes the integrand periodic, which suits it.
      for (std::size_t k = 0; k < even.size(); ++k) {
        const auto position = static_cast<std::int64_t>(stream.position[k] += strides_[k]);
        even[k] = std::abs(static_cast<double>(position >> 11) + 0.5) * 0x1p-52;
      }
      TiltedDraw draw;
      for (std::size_t b = 0; b < allocators_.size(); ++b)
        allocators_[b].add_to(draw, &even[b * even_choices_], stream.random);
      const double excess = side_ * (draw.value - threshold_);
      if (excess < -tolerance_) continue;
      (excess > tolerance_ ? stream.beyond : stream.own)
          .add_log(std::log(draw.weight) + draw.log_weight);
    }
  }

  double threshold_, side_, tolerance_, draw_work_ = 12;
  std::size_t even_choices_;  ///< In each stratum.
  std::vector<DoseAllocator> allocators_;
  std::vector<Stream> streams_;
  std::array<std::uint64_t, richtmyer_primes.size()> strides_{};
};

}  // namespace

std::optional<Tails> sampled_tails(const PermutationLaw& law, double threshold, bool mid_p,
                                   double precision) {
  // Of doses and scores, those with the longer tails do the choosing, since a few choices then
  // settle most of the statistic. But where nearly all of one kind are equal, a draw is far
  // shorter.
  const PermutationLaw oriented = law.transposed([&](const PermutationLaw::Block& block) {
    const double doses = block.subjects - std::ranges::max(law.sizes(block));
    const double scores = block.subjects - std::ranges::max(law.counts(block));
    if (std::max(doses, scores) > shorter_draw * std::min(doses, scores)) return doses < scores;
    return kurtosis_of({law.doses(block), law.sizes(block)}) >
           kurtosis_of({law.scores(block), law.counts(block)});
  });
  return DoseSampler(oriented, threshold).tails(mid_p, precision);
}

}  // namespace saddlerank::detail::tail
