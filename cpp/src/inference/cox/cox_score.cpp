#include "inference/cox/cox_score.hpp"

#include "numeric/newton.hpp"
#include "numeric/parallel.hpp"
#include "score/cox/ties.hpp"

namespace saddlerank::detail::inference {
namespace {

/// Keeps z and the second-order terms, which divide by the information, within the doubles.
constexpr double least_information = 1e-280;
/// Newton's method squares the error, so a relative step this small leaves only rounding.
constexpr double estimate_tolerance = 1e-8;
/// Enough to pass through all the doubles.
constexpr int most_estimate_steps = 700;

/// A weighted mean and two central moments, by Pebay's updates, which do not cancel.
struct RunningMoments {
  double total = 0, mean = 0, second = 0, third = 0;

  void add(double value, double weight) {
    const double scale = 1 / (total + weight);
    const double kept = total * scale;
    const double added = weight * scale;
    const double gap = value - mean;
    third = kept * (third + added * gap * (gap * gap * (kept - added) - 3 * second));
    second = kept * (second + added * gap * gap);
    mean = kept * mean + added * value;
    total += weight;
  }

  void move_origin(double distance, double factor) {
    mean -= distance;
    total *= factor;
  }
};

/// The moments of `kept` times the weights of one set together with `gone` times those of another.
RunningMoments mixture(const RunningMoments& a, double kept, const RunningMoments& b, double gone) {
  const double total = kept * a.total + gone * b.total;
  const double p = kept * a.total / total, q = gone * b.total / total, gap = b.mean - a.mean;
  return {
      total, p * a.mean + q * b.mean, p * a.second + q * b.second + p * q * gap * gap,
      p * a.third + q * b.third + p * q * gap * (gap * gap * (p - q) + 3 * (b.second - a.second))};
}

}  // namespace

CoxModel::CoxModel(const Cohort& cohort, const RiskSets& risk, CoxTies rule)
    : ties(rule), dose(cohort.size()), cohort_(cohort), risk_(risk) {
  for (std::size_t i = 0; i < dose.size(); ++i) dose[i] = cohort.dose[cohort.level[i]];
}

CoxScore CoxModel::at(double beta, bool asymmetry) {
  if (asymmetry) rows_.resize(risk_.size());
  double last_depth = 0, last_factor = 1;  // With two groups, one exponential serves all.
  double score = 0, information = 0, third = 0, bias = 0;
  for (std::size_t stratum = 0; stratum < cohort_.strata(); ++stratum) {
    std::size_t pivot = cohort_.stratum_start[stratum + 1] - 1;
    RunningMoments plain, squared;  // Weighted by the relative hazard, and by its square.
    RunningMoments survivors;       // `plain` without the events of this row.
    std::size_t next_row = risk_.stratum_start[stratum + 1];
    const auto join = [&](std::size_t subject, double count) {
      if (subject % 65'536 == 0) checkpoint();
      if (ties == CoxTies::efron &&
          subject + 1 == risk_.first[next_row - 1] + risk_.failing(next_row - 1)) {
        survivors = plain;
      }
      const double distance = dose[subject] - dose[pivot];
      const double rise = log_ratio(beta, subject, pivot);
      if (rise != 0 && std::abs(rise) != last_depth) {
        last_depth = std::abs(rise);
        last_factor = std::exp(-last_depth);
      }
      const double factor = rise == 0 ? 1.0 : last_factor;
      if (rise <= 0) {
        plain.add(distance, count * factor);
        if (asymmetry) squared.add(distance, count * factor * factor);
        return;
      }
      pivot = subject;
      plain.move_origin(distance, factor);
      survivors.move_origin(distance, factor);
      squared.move_origin(distance, factor * factor);
      plain.add(0, count);
      squared.add(0, count);
    };
    sweep_risk_sets(cohort_, risk_, stratum, join, [&](std::size_t row) {
      next_row = row;
      double excess = 0;
      for (std::size_t i = risk_.first[row], rest = i + risk_.failing(row); i < rest; ++i)
        excess += cohort_.count_of(i) * (dose[i] - dose[pivot]);
      for_each_tied_factor(ties, risk_.events[row], [&](double gone, double times) {
        const RunningMoments set = gone == 0 ? plain : mixture(plain, 1 - gone, survivors, gone);
        excess -= times * set.mean;
        information += times * set.second;
        third += times * set.third;
      });
      score += excess;
      if (!asymmetry) return;
      const double share = squared.total / square(plain.total);
      const double gap = squared.mean - plain.mean;
      rows_[row] = {pivot, plain.total, plain.mean, share * (squared.second + gap * gap),
                    share * (squared.third + gap * (3 * squared.second + gap * gap))};
    });
    if (asymmetry) bias += bias_sum(stratum, beta);
  }
  information = std::max(information, least_information);
  const double root = std::sqrt(information);
  if (!asymmetry) return {score, information};
  return {score, information, {third / information / root, bias / information / (2 * root)}};
}

/// The sum over events of E[(Z - mean)^2 exp(beta Z) integral of (Z - mean(s)) dLambda0(s)].
double CoxModel::bias_sum(std::size_t stratum, double beta) const {
  // Breslow's Lambda0(t) and the integral of mean(t) - mean(s), both times the risk set's hazard.
  double hazard = 0, drift = 0, total = 0;
  const std::size_t first = risk_.stratum_start[stratum];
  for (std::size_t row = first; row < risk_.stratum_start[stratum + 1]; ++row) {
    const Row& now = rows_[row];
    const Row& before = rows_[row == first ? row : row - 1];
    const double step = dose[now.pivot] - dose[before.pivot];
    const double rise = log_ratio(beta, now.pivot, before.pivot);
    const double remaining = now.total / before.total * (rise == 0 ? 1.0 : std::exp(rise));
    drift = remaining * (drift + (step + now.mean - before.mean) * hazard);
    hazard = remaining * hazard + risk_.events[row];
    total += risk_.events[row] * (now.third * hazard + now.second * drift);
  }
  return total;
}

std::optional<double> CoxModel::estimate() {
  // The likelihood rises for ever if each event has the highest dose at risk, or each the lowest.
  bool always_highest = true, always_lowest = true;
  for (std::size_t stratum = 0; stratum < cohort_.strata(); ++stratum) {
    double lowest = infinity, highest = -infinity;
    const auto join = [&](std::size_t subject, double) {
      lowest = std::min(lowest, dose[subject]);
      highest = std::max(highest, dose[subject]);
    };
    sweep_risk_sets(cohort_, risk_, stratum, join, [&](std::size_t row) {
      for (std::size_t k = 0; k < risk_.failing(row); ++k) {
        always_highest = always_highest && dose[risk_.first[row] + k] == highest;
        always_lowest = always_lowest && dose[risk_.first[row] + k] == lowest;
      }
    });
  }
  if (always_highest && always_lowest) return {};
  if (always_highest || always_lowest) return always_highest ? infinity : -infinity;

  // The search is in the size of the coefficient, on the side to which the score points at 0.
  double size = 0, side = 0, step = 0;
  const bool found =
      bracketed_newton(size, 0, infinity, most_estimate_steps, [&](double) -> std::optional<Probe> {
        const CoxScore here = at(side * size, false);
        if (side == 0) side = here.score < 0 ? -1 : 1;
        const double previous = std::exchange(step, side * here.score / here.information);
        if (std::abs(step) <= estimate_tolerance * (1 + size) || size >= farthest_coefficient)
          return std::nullopt;
        // Where the likelihood is nearly monotone the steps do not shrink, and the size is
        // multiplied.
        const bool creeping = previous > 0 && step > previous / 2;
        return Probe{step > 0, creeping ? 4 * size : std::min(size + step, 4 * size + 1)};
      });
  // Steps that run out have left a bracket of neighbouring doubles.
  return side * (found && size < farthest_coefficient ? size + step : size);
}

}  // namespace saddlerank::detail::inference
