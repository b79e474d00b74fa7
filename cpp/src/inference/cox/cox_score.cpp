#include "inference/cox/cox_score.hpp"

#include "numeric/parallel.hpp"
#include "numeric/roots.hpp"

namespace saddlerank::detail {
namespace {

constexpr double least_information = 1e-280;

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

double last_dose(const Cohort& cohort, std::size_t stratum) {
  return cohort.dose[cohort.level[cohort.stratum_start[stratum + 1] - 1]];
}

template <class Visit>
void for_each_failing_dose(const Cohort& cohort, const RiskSets& risk, std::size_t row,
                           Visit&& visit) {
  for (int k = 0; k < risk.events[row]; ++k) visit(cohort.dose[cohort.level[risk.first[row] + k]]);
}

}  // namespace

CoxScore CoxModel::at(double beta, bool asymmetry) {
  if (asymmetry) rows_.resize(risk_.size());
  double last_distance = 0, last_factor = 1;  // With two groups, one exponential serves all.
  double score = 0, information = 0, third = 0, bias = 0;
  for (std::size_t stratum = 0; stratum < cohort_.strata(); ++stratum) {
    double pivot = last_dose(cohort_, stratum);
    RunningMoments plain, squared;  // Weighted by the relative hazard, and by its square.
    const auto join = [&](std::size_t subject, int) {
      if (subject % 65'536 == 0) checkpoint();
      const double distance = cohort_.dose[cohort_.level[subject]] - pivot;
      if (distance != 0 && distance != last_distance) {
        last_distance = distance;
        last_factor = std::exp(-std::abs(beta * distance));
      }
      const double factor = distance == 0 ? 1.0 : last_factor;
      if (beta * distance <= 0) {
        plain.add(distance, factor);
        if (asymmetry) squared.add(distance, factor * factor);
        return;
      }
      pivot = cohort_.dose[cohort_.level[subject]];
      plain.move_origin(distance, factor);
      squared.move_origin(distance, factor * factor);
      plain.add(0, 1);
      squared.add(0, 1);
    };
    sweep_risk_sets(cohort_, risk_, stratum, join, [&](std::size_t row) {
      for_each_failing_dose(cohort_, risk_, row,
                            [&](double dose) { score += (dose - pivot) - plain.mean; });
      information += risk_.events[row] * plain.second;
      if (!asymmetry) return;
      third += risk_.events[row] * plain.third;
      const double share = squared.total / square(plain.total);
      const double gap = squared.mean - plain.mean;
      rows_[row] = {pivot, plain.total, plain.mean, share * (squared.second + gap * gap),
                    share * (squared.third + gap * (3 * squared.second + gap * gap))};
    });
    if (asymmetry) bias += bias_sum(stratum, beta);
  }
  information = std::max(information, least_information);
  const double root = std::sqrt(information);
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
    const double step = now.pivot - before.pivot;
    const double remaining = now.total / before.total * (step == 0 ? 1.0 : std::exp(beta * step));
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
    const auto join = [&](std::size_t subject, int) {
      lowest = std::min(lowest, cohort_.dose[cohort_.level[subject]]);
      highest = std::max(highest, cohort_.dose[cohort_.level[subject]]);
    };
    sweep_risk_sets(cohort_, risk_, stratum, join, [&](std::size_t row) {
      for_each_failing_dose(cohort_, risk_, row, [&](double dose) {
        always_highest = always_highest && dose == highest;
        always_lowest = always_lowest && dose == lowest;
      });
    });
  }
  if (always_highest && always_lowest) return {};
  if (always_highest || always_lowest) return always_highest ? infinity : -infinity;

  const auto score = [&](double beta) { return at(beta, false).score; };
  const double side = score(0) < 0 ? -1 : 1;
  double near = 0, far = side;
  while (std::abs(far) < 1e300 && side * score(far) > 0) near = std::exchange(far, 4 * far);
  return find_root(score, near, far, 1e-13);
}

}  // namespace saddlerank::detail
