#include "inference/logrank/censored_symmetry.hpp"

#include <algorithm>
#include <numeric>

#include "numeric/parallel.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail {
namespace {

// Centres are tried a quarter of the median's standard error apart. That adds about 0.01 to the
// least chi-square.
constexpr double centres_per_standard_error = 4;

}  // namespace

CensoredSymmetry::CensoredSymmetry(const Cohort& cohort, double (*scale)(double),
                                   const Weight& weight)
    : strata_(cohort.strata()), weight_(weight) {
  RiskSets risk;
  risk.count(cohort);
  for (std::size_t s = 0; s < strata_.size(); ++s) {
    auto& [jumps, values] = strata_[s];
    for (std::size_t i = cohort.stratum_start[s]; i < cohort.stratum_start[s + 1]; ++i) {
      values.push_back(scale(cohort.time[i]));
      if (cohort.event[i] != 0) event_values_.push_back(values.back());
    }
    auto living = static_cast<double>(values.size());
    for (std::size_t row = risk.stratum_start[s]; row < risk.stratum_start[s + 1]; ++row) {
      const double hazard = risk.events[row] / risk.at_risk[row], mass = living * hazard;
      const double excess = mass * (1 - hazard) * (living / risk.at_risk[row] - 1);
      living -= mass;
      jumps.push_back({scale(risk.time[row]), risk.events[row], mass, living, excess});
    }
  }
  std::ranges::sort(event_values_);
}

double CensoredSymmetry::Contrasts::z() const {
  return shape_variance > 0 ? shape / std::sqrt(shape_variance) : 0.0;
}

double CensoredSymmetry::Contrasts::chi_square() const {
  if (!(balance_variance > 0)) return 0;
  const double slope = covariance / balance_variance, rest = shape_variance - slope * covariance;
  return square(balance) / balance_variance +
         (rest > 0 ? square(shape - slope * balance) / rest : 0.0);
}

void CensoredSymmetry::add(const Stratum& stratum, double centre, Contrasts& contrasts) const {
  const auto& [jumps, values] = stratum;
  const auto subjects = static_cast<double>(values.size());
  const auto slack = [&](double distance) { return tie_tolerance * (std::abs(centre) + distance); };
  const std::size_t lefts =
      std::ranges::lower_bound(jumps, centre - slack(0), {}, &Jump::value) - jumps.begin();
  std::size_t right =
      std::ranges::upper_bound(jumps, centre + slack(0), {}, &Jump::value) - jumps.begin();
  const double left_mass = lefts > 0 ? subjects - jumps[lefts - 1].beyond : 0.0;
  const double right_mass = right > 0 ? jumps[right - 1].beyond : subjects;
  contrasts.balance += left_mass - right_mass;
  contrasts.balance_variance += left_mass + right_mass;

  // The risk table of the distances, for as long as both sides are at risk.
  struct Row {
    double right_share, right_events;
    bool has_left;
  };
  RiskSets table;
  std::vector<Row> rows;
  auto following = values.begin();
  for (std::size_t left = lefts; left > 0;) {
    const double leftward = centre - jumps[left - 1].value;
    const double rightward = right < jumps.size() ? jumps[right].value - centre : infinity;
    const double distance = std::min(leftward, rightward), same = distance + slack(distance);
    while (following != values.end() && *following - centre < distance - slack(distance))
      ++following;
    const auto right_at_risk = static_cast<double>(values.end() - following);
    const double at_risk = right_at_risk + subjects - jumps[left - 1].beyond;
    const double right_events = rightward <= same ? jumps[right++].events : 0.0;
    table.time.push_back(distance);
    table.at_risk.push_back(at_risk);
    table.events.push_back(
        std::min(right_events + (leftward <= same ? jumps[--left].mass : 0.0), at_risk));
    rows.push_back({right_at_risk / at_risk, right_events, leftward <= same});
  }
  table.stratum_start = {0, rows.size()};
  table.weigh(weight_, true);

  // Each left jump adds to the statistic as a subject at its distance would. The variance of the
  // Kaplan-Meier estimate is that of each jump's term less the mean term of those beyond it.
  double compensator = 0, shapes_beyond = 0;
  double balance_beyond = -right_mass;
  for (std::size_t r = 0, left = lefts; r < rows.size(); ++r) {
    const auto [share, right_events, has_left] = rows[r];
    const double weight = table.weight[r], events = table.events[r], at_risk = table.at_risk[r];
    contrasts.unweighted += right_events - events * share;
    contrasts.shape += weight * (right_events - events * share);
    if (share > 0) {
      contrasts.shape_variance +=
          square(weight) * share * (1 - share) * hypergeometric_factor(at_risk, events);
    }
    compensator += weight * share * events / at_risk;
    if (!has_left) continue;
    const Jump& jump = jumps[--left];
    const double term = compensator - weight * share;
    if (jump.beyond > 0) {
      const double shape = term - shapes_beyond / jump.beyond,
                   balance = 1 - balance_beyond / jump.beyond;
      contrasts.shape_variance += jump.excess * square(shape);
      contrasts.balance_variance += jump.excess * square(balance);
      contrasts.covariance += jump.excess * shape * balance;
    }
    shapes_beyond += term * jump.mass;
    balance_beyond += jump.mass;
  }
}

CensoredSymmetry::Contrasts CensoredSymmetry::about(double centre) const {
  checkpoint();
  Contrasts contrasts;
  for (const Stratum& stratum : strata_) add(stratum, centre, contrasts);
  return contrasts;
}

double CensoredSymmetry::least_chi_square(double median) const {
  // Even places are the events' values, and odd ones lie midway between them.
  const auto places = 2 * std::ssize(event_values_) - 1;
  const auto stride = std::max<std::ptrdiff_t>(
      std::lround(std::sqrt(event_values_.size()) / centres_per_standard_error), 1);
  const auto middle = 2 * (std::ranges::lower_bound(event_values_, median) - event_values_.begin());
  double least = about(median).chi_square();
  for (const std::ptrdiff_t step : {-stride, stride}) {
    double previous = median;
    for (auto place = middle + std::min<std::ptrdiff_t>(step, 0); place >= 0 && place < places;
         place += step) {
      const double next = std::midpoint(event_values_[place / 2], event_values_[(place + 1) / 2]);
      if (next == previous) continue;
      // A stride can pass from one large tie to the next, and the centre may lie between them.
      const Contrasts between = about(std::midpoint(previous, next)), at = about(next);
      least = std::min({least, between.chi_square(), at.chi_square()});
      if (square(at.balance) > least * at.balance_variance) break;  // It only grows from here.
      previous = next;
    }
  }
  return least;
}

}  // namespace saddlerank::detail
