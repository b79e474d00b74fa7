#include "law/covariates/null_model.hpp"

#include "numeric/special.hpp"

namespace saddlerank::detail::law {
namespace {

/// Bands with this many events estimate a variance to about a fifth.
constexpr double events_in_a_band = 40;
constexpr double most_bands = 8;

/// The variance of a score over Breslow's information, which counts tied events as if they were
/// drawn with replacement. It is 1 without ties.
double tie_share(const RiskSets& risk) {
  double kept = 0, events = 0;
  for (std::size_t row = 0; row < risk.size(); ++row) {
    kept += hypergeometric_factor(risk.at_risk[row], risk.events[row]);
    events += risk.events[row];
  }
  return events > 0 ? kept / events : 1.0;
}

}  // namespace

NullModel::NullModel(const Layout& layout, RiskSets sets, const Basis& basis, CoxTies ties,
                     std::span<const double> start)
    : stratum_start(layout.stratum_start),
      risk(std::move(sets)),
      regression(layout, risk, basis, ties) {
  if (start.size() == basis.size()) std::ranges::copy(start, regression.slopes.begin());
  regression.maximise(basis.size());
  if (ties == CoxTies::breslow) variance_share = tie_share(risk);
  conditional = ConditionalDesign(basis.columns(), regression.residuals(), regression.events(),
                                  regression.slopes, layout.stratum_start);
  linear = regression.nuisance_columns();
  linear.append(regression.residuals());
  moments.resize(linear.rows(), 4);
  std::ranges::copy(regression.events(), moments[0].begin());
  std::ranges::copy(regression.expected(), moments[1].begin());
}

RiskSets censoring_sets(const Cohort& cohort) {
  RiskSets sets;
  sets.stratum_start = {0};
  for (std::size_t s = 0; s < cohort.strata(); ++s) {
    std::size_t end = cohort.stratum_start[s + 1];
    while (end > cohort.stratum_start[s] && cohort.event[end - 1] == 0) --end;
    for (std::size_t i = cohort.stratum_start[s]; i < end;) {
      const std::size_t first = i++;
      if (cohort.event[first] != 0) continue;
      while (cohort.time[i] == cohort.time[first]) ++i;
      sets.first.push_back(static_cast<std::uint32_t>(first));
      sets.events.push_back(static_cast<double>(i - first));
    }
    sets.stratum_start.push_back(sets.first.size());
  }
  return sets;
}

void NullModel::set_local_moments() {
  const auto events = regression.events(), residuals = regression.residuals();
  std::vector<Keyed> order(events.size());
  for (std::size_t i = 0; i < order.size(); ++i) order[i] = {conditional.prognosis()[i], i};
  sort_by_key(order);

  const auto bands =
      static_cast<std::size_t>(std::clamp(dot(events, events) / events_in_a_band, 2.0, most_bands));
  for (std::size_t b = 0; b < bands; ++b) {
    const std::span band(order.data() + order.size() * b / bands,
                         order.data() + order.size() * (b + 1) / bands);
    double second = 0, third = 0;
    for (const Keyed& subject : band) {
      second += square(residuals[subject.value]);
      third += square(residuals[subject.value]) * residuals[subject.value];
    }
    for (const Keyed& subject : band) {
      moments[2][subject.value] = second / static_cast<double>(band.size());
      moments[3][subject.value] = third / static_cast<double>(band.size());
    }
  }
}

}  // namespace saddlerank::detail::law
