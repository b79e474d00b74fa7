#include "tail/sampling/groups/tilted_tail.hpp"

#include <memory>
#include <numeric>

#include "numeric/parallel.hpp"
#include "numeric/special.hpp"
#include "numeric/sums/weighted_mean.hpp"
#include "tail/sampling/driver.hpp"
#include "tail/sampling/groups/directions.hpp"
#include "tail/sampling/groups/normal_totals.hpp"

namespace saddlerank::detail::tail {
namespace {

constexpr std::size_t product_pilot = 96, largest_pilot = 2000;
constexpr double pilot_error = 0.25;
// By degrees of freedom: enough clusters for the orders in which the groups can fall.
constexpr std::array<std::size_t, most_clustered_df + 1> clusters = {0, 8, 48, 192, 512, 1536};
constexpr int fewest_pilots = 3, most_pilots = 30;
// Above this chi-square p-value, fair allocations reach the goal sooner.
constexpr double plain_pvalue = 0.15;
// With fewer, a run of even weights could pass for precision.
constexpr double fewest_draws = 1000;
// The forecast of the work is trusted once this share of what is allowed has been done.
constexpr double forecast_share = 0.03;
constexpr std::size_t smooth_draws = 12;  // Under each tilt: they cost about as much as it does.
constexpr double largest_rough_share = 0.05;  // Of a smooth estimate, from tilts that are not.

class TiltedSampler {
 public:
  TiltedSampler(const GroupLaw& law, const GroupGoal& goal, Proposal proposal, Draws draws)
      : law_(law),
        goal_(goal),
        proposal_(proposal),
        root_(std::sqrt(law.observed)),
        allocator_(law, random_, draws == Draws::permuted),
        tilts_(Allocator::batch, std::vector<double>(law.groups())),
        typical_(tilts_) {
    if (draws == Draws::normal) smooth_.emplace(law);
  }

  GroupTail tail() {
    if (log_chi_square_tail(law_.observed, law_.form.df()) > std::log(plain_pvalue)) {
      allocator_.prepare(0, typical_);
    } else if (!tune()) {
      return {-infinity, 1, 0};
    }
    WeightedMean mean;
    SamplingGoal goal{goal_.relative_error, fewest_draws, infinity, 1.02, 1.5};
    const double tuning = work_;
    sample_until(goal, [&](double total) {
      while (static_cast<double>(mean.count()) < total) {
        mean.add_zeros(allocate());
        for (std::size_t lane = 0; lane < Allocator::batch; ++lane)
          mean.add_log(smooth_ ? log_smooth_estimate(lane) : log_estimate(lane));
      }
      const double shortfall = square(std::min(mean.relative_error(), 1.0) / goal_.relative_error);
      const bool hopeless = goal_.impatient && work_ > forecast_share * goal_.most_work &&
                            work_ * shortfall > 3 * goal_.most_work;
      goal.most = hopeless ? 0 : total * (goal_.most_work - tuning) / (work_ - tuning);
      return SamplingProgress{static_cast<double>(mean.count()), mean.relative_error()};
    });
    if (rough_.log_sum() > mean.log_sum() + std::log(largest_rough_share)) return {-infinity, 1, 0};
    return {mean.log_mean(), mean.relative_error(), mean.count()};
  }

 private:
  struct Trial {
    std::vector<double> tilt, whitened;
    double root, weight;
  };

  /// Fills the batch, and returns the number of draws of weight 0 that it passed over.
  std::int64_t allocate() {
    std::int64_t dropped = 0;
    for (std::size_t lane = 0; directions_ && lane < Allocator::batch; ++lane) {
      while ((log_direction_[lane] = directions_->draw(random_, tilts_[lane])) == -infinity)
        ++dropped;
    }
    smooth_ ? checkpoint() : allocator_.allocate(tilts_);
    const double cost = smooth_ ? smooth_->cost(smooth_draws) : allocator_.cost();
    work_ += Allocator::batch * (cost + 200 + static_cast<double>(centres_.size()) / 3) +
             40 * static_cast<double>(law_.groups() * (Allocator::batch + dropped));
    return dropped;
  }

  /// With this weight an allocation follows the permutation law times the sphere's mean of
  /// exp(t'T).
  double log_weight(std::size_t lane) const {
    return log_direction_[lane] + allocator_.log_weight(lane);
  }

  double log_estimate(std::size_t lane) {
    const double form = law_.form(allocator_.totals(lane));
    return log_weight(lane) - log_sphere_mean(radius_ * std::sqrt(form), law_.df()) +
           std::log(law_.share_beyond(form, goal_.tie_share));
  }

  double log_smooth_estimate(std::size_t lane) {
    const double log_tilt_weight = log_direction_[lane] + smooth_->set_tilt(tilts_[lane]);
    WeightedMean mean;
    for (std::size_t k = 0; k < smooth_draws; ++k) {
      const std::span<const double> whitened = smooth_->draw(random_);
      const double root = std::sqrt(inner(whitened, whitened));
      mean.add_log(root < root_ ? -infinity : -log_sphere_mean(radius_ * root, law_.df()));
    }
    if (!smooth_->is_smooth()) rough_.add_log(log_tilt_weight + mean.log_mean());
    return log_tilt_weight + mean.log_mean();
  }

  Trial trial_in(std::size_t lane) {
    Trial trial{tilts_[lane], {}, 0, 0};
    if (smooth_) {
      trial.weight = log_direction_[lane] + smooth_->set_tilt(trial.tilt);
      const std::span<const double> whitened = smooth_->draw(random_);
      trial.whitened.assign(whitened.begin(), whitened.end());
    } else {
      trial.weight = log_weight(lane);
      trial.whitened = law_.whiten(allocator_.totals(lane));
    }
    trial.root = std::sqrt(inner(trial.whitened, trial.whitened));
    trial.weight = std::max(trial.weight, -1e300);
    return trial;
  }

  /// Between the tilt and the whitened totals, given the observed Q: a ratio of Bessel functions.
  double mean_cosine() const {
    const double x = radius_ * root_, half = static_cast<double>(law_.df() - 1) / 2;
    return x / (half + std::hypot(x, half + 1));
  }

  void aim(double radius) {
    for (std::vector<double>& tilt : typical_) {
      for (double& value : tilt) value *= radius / radius_;
    }
    radius_ = radius;
    allocator_.prepare(radius, typical_);
    if (proposal_ == Proposal::clustered) {
      directions_ = std::make_unique<ClusteredDirections>(law_, radius, centres_);
    } else {
      directions_ = std::make_unique<ProductDirections>(law_, allocator_, radius,
                                                        root_ * mean_cosine(), typical_, random_);
    }
  }

  /// Some allocations, with weights that sum to 1. A careful pilot goes on while a few outweigh the
  /// rest.
  std::vector<Trial> pilot(bool careful) {
    const std::size_t count = proposal_ == Proposal::product ? product_pilot : clusters[law_.df()];
    std::vector<Trial> trials;
    WeightedMean weights;
    while (trials.size() < std::max(count, product_pilot) ||
           (careful && weights.relative_error() > pilot_error && trials.size() < largest_pilot)) {
      allocate();
      for (std::size_t lane = 0; lane < Allocator::batch; ++lane)
        weights.add_log(trials.emplace_back(trial_in(lane)).weight);
    }
    const double top = std::ranges::max_element(trials, {}, &Trial::weight)->weight;
    double sum = 0;
    for (Trial& trial : trials) sum += trial.weight = std::exp(trial.weight - top);
    for (Trial& trial : trials) trial.weight /= sum;

    return trials;
  }

  /// Visits `count` trials, chosen systematically by a power of their weights.
  void choose(const std::vector<Trial>& trials, std::size_t count, double power, auto visit) {
    double sum = 0, passed = random_.uniform();
    for (const Trial& trial : trials) sum += std::pow(trial.weight, power);
    std::size_t taken = 0;
    for (const Trial& trial : trials) {
      passed += static_cast<double>(count) * std::pow(trial.weight, power) / sum;
      while (taken < std::min(static_cast<std::size_t>(passed), count)) visit(trial, taken++);
    }
  }

  void learn(const std::vector<Trial>& trials, int round) {
    constexpr std::size_t renewed = Allocator::batch / 2;
    choose(trials, renewed, 1, [&](const Trial& trial, std::size_t k) {
      typical_[round % 2 * renewed + k] = trial.tilt;
    });
    if (proposal_ != Proposal::clustered) return;
    centres_.clear();
    // A mode that has not yet been climbed keeps some clusters, the more so at first.
    choose(trials, clusters[law_.df()], round == 0 ? 0.25 : 0.6, [&](const Trial& trial, auto) {
      if (trial.root < 1e-6) return;
      for (const double z : trial.whitened) centres_.push_back(z / trial.root);
    });
  }

  /// Seeks the radius at which the weighted mean of sqrt(Q) is the observed value. The slope of
  /// that mean in the radius is about the variance.
  bool tune() {
    start_from_observed();
    double radius = radius_;
    for (int round = 0; round < most_pilots && work_ < goal_.most_work / 4; ++round) {
      aim(radius);
      const std::vector<Trial> trials = pilot(round + 1 >= fewest_pilots);
      const auto count = static_cast<double>(trials.size());
      double mean = 0, plain_mean = 0, variance = 0, squared_weights = 0, beyond = 0;
      for (const Trial& trial : trials) {
        mean += trial.weight * trial.root;
        plain_mean += trial.root / count;
        squared_weights += square(trial.weight);
        beyond += trial.weight * law_.share_beyond(square(trial.root), 1);
      }
      // Few effective trials understate the variance.
      for (const Trial& trial : trials) {
        variance += trial.weight * square(trial.root - mean) +
                    square(squared_weights * (trial.root - plain_mean)) / count;
      }
      const double gap = root_ - mean;

      // At the end of the support the mean never gets there, and it is enough that many allocations
      // do.
      const bool close = square(gap) < 0.15 * variance || (gap > -1e-9 && beyond > 0.3);
      if (close && round + 1 >= fewest_pilots) return true;
      learn(trials, round);
      radius *= std::clamp(1 + gap / (variance * radius + 1e-300), 0.7, 1.6);
      radius = std::max(radius, 0.3);
    }
    return false;
  }

  /// The first radius is the normal law's, and the first typical tilts point to the sample.
  void start_from_observed() {
    radius_ = std::sqrt(std::max(law_.observed - static_cast<double>(law_.df()), 1.0));
    std::vector<double> tilt = law_.form.contrast(law_.observed_totals);
    for (const auto& part : law_.parts) {
      double product = 0, variance = 0;
      for (const std::size_t g : part) {
        product += square(law_.spread[g]) * tilt[g];
        variance += square(law_.spread[g]);
      }
      for (const std::size_t g : part) tilt[g] = (tilt[g] - product / variance) * radius_ / root_;
    }
    std::ranges::fill(typical_, tilt);
  }

  const GroupLaw& law_;
  GroupGoal goal_;
  Proposal proposal_;
  double root_;  ///< Of the observed Q.
  Random random_{0, 0};
  Allocator allocator_;
  std::optional<NormalTotals> smooth_;
  WeightedMean rough_;

  std::unique_ptr<Directions> directions_;  ///< Empty for fair allocations.
  std::vector<std::vector<double>> tilts_, typical_;
  std::vector<double> centres_;

  std::array<double, Allocator::batch> log_direction_{};
  double radius_ = 0, work_ = 0;
};

}  // namespace

GroupTail tilted_tail(const GroupLaw& law, const GroupGoal& goal, Proposal proposal, Draws draws) {
  return TiltedSampler(law, goal, proposal, draws).tail();
}

}  // namespace saddlerank::detail::tail
