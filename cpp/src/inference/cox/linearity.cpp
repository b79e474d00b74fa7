#include "inference/cox/linearity.hpp"

#include <array>
#include <numeric>
#include <optional>
#include <string>

#include "numeric/check.hpp"
#include "numeric/special.hpp"
#include "score/cox/regression.hpp"

namespace saddlerank::detail::inference {
namespace {

/// The chance of a needless warning, for all covariates together. It leaves room for the error of
/// the chi-square with few events: benchmarks/validation/validate_linearity.py measures both.
constexpr double linearity_level = 0.001;
/// A curve must also move the log hazard by the first standard deviation, as in a large cohort
/// slighter ones are significant. Coarse times alone bend a line, so the second figure times the
/// typical hazard of a tie is added.
constexpr double least_curve_deviation = 0.07, deviation_per_tied_hazard = 0.5;
/// A model is fitted again only if a term's score is this many standard deviations from 0.
constexpr double suspect_curve_score = 2.5;
/// With fewer events for each column, the likelihood ratio is far from its chi-square. Above that
/// it is too large by a share of up to the second figure over the events for each column.
constexpr double least_events_per_column = 3, likelihood_ratio_excess = 1.5;

using RankCurves = std::array<std::vector<double>, 3>;

/// Legendre's polynomials in the mid-ranks, which no outlier can sway. Empty for fewer than three
/// distinct values.
std::optional<RankCurves> rank_curves(const Cohort& cohort, const Covariate& covariate) {
  std::vector<Keyed> order(cohort.size());
  for (std::size_t i = 0; i < order.size(); ++i) order[i] = {covariate.values[cohort.row[i]], i};
  sort_by_key(order);
  RankCurves curves;
  curves.fill(std::vector<double>(order.size()));
  int distinct = 0;
  double passed = 0;
  const double subjects = cohort.subjects();
  for (std::size_t first = 0, last = 0; first < order.size(); first = last, ++distinct) {
    const double before = passed;
    while (last < order.size() && order[last].key == order[first].key)
      passed += cohort.count_of(order[last++].value);
    const double u = (before + passed) / subjects - 1;
    for (std::size_t i = first; i < last; ++i) {
      curves[0][order[i].value] = u;
      curves[1][order[i].value] = (3 * u * u - 1) / 2;
      curves[2][order[i].value] = u * (5 * u * u - 3) / 2;
    }
  }
  return distinct < 3 ? std::nullopt : std::optional(std::move(curves));
}

class LinearityCheck {
 public:
  // Efron's rule, whatever the test's own: with many ties Breslow's bends a straight line.
  LinearityCheck(const Cohort& cohort, const RiskSets& risk, const Basis& model)
      : cohort_(cohort), risk_(risk), model_(model), linear_(cohort, risk, model, CoxTies::efron) {
    linear_.maximise(model.size());
  }

  bool suspects(const RankCurves& curves) const {
    return std::ranges::any_of(curves, [&](const std::vector<double>& curve) {
      const double variance = linear_.score_law(curve).variance();
      return square(dot(curve, linear_.residuals())) > square(suspect_curve_score) * variance;
    });
  }

  /// The root mean square, over the events, of the hazard that the others at their time give them.
  double tied_hazard() const {
    const std::span<const double> eta = linear_.log_hazards();
    double squares = 0, events = 0;
    for (std::size_t s = 0; s < cohort_.strata(); ++s) {
      double log_total = -infinity;
      sweep_risk_sets(
          cohort_, risk_, s,
          [&](std::size_t i, double count) {
            log_total = log_add(log_total, eta[i] + std::log(count));
          },
          [&](std::size_t row) {
            events += risk_.events[row];
            for (std::size_t i = risk_.first[row], rest = i + risk_.failing(row); i < rest; ++i)
              squares += cohort_.count_of(i) *
                         square((risk_.events[row] - 1) * std::exp(eta[i] - log_total));
          });
    }
    return std::sqrt(squares / events);
  }

  /// The likelihood-ratio statistic of the curves, and its degrees of freedom.
  std::pair<double, int> gain(const RankCurves& curves) const {
    Basis wider = model_;
    for (const std::vector<double>& curve : curves) wider.add({}, curve);
    if (wider.size() == model_.size()) return {0.0, 0};
    CoxRegression curved(cohort_, risk_, wider, CoxTies::efron);
    std::ranges::copy(linear_.slopes, curved.slopes.begin());
    curved.maximise(wider.size());
    return {2 * (curved.log_likelihood() - linear_.log_likelihood()),
            static_cast<int>(wider.size() - model_.size())};
  }

 private:
  const Cohort& cohort_;
  const RiskSets& risk_;
  const Basis& model_;
  CoxRegression linear_;
};

}  // namespace

void warn_if_not_linear(const Cohort& cohort, const RiskSets& risk, const Basis& model,
                        std::span<const Covariate> covariates, std::vector<Warning>& warnings) {
  // An event counts by the share of its risk set that survives it: in a matched pair, a half.
  double events = 0;
  const double all_events = std::reduce(risk.events.begin(), risk.events.end());
  for (std::size_t row = 0; row < risk.size(); ++row)
    events += risk.events[row] * (1 - risk.events[row] / risk.at_risk[row]);
  const auto columns = static_cast<double>(model.size() + RankCurves().size());
  if (events < least_events_per_column * columns) return;
  const auto numerical = [](const Covariate& covariate) { return covariate.categories.empty(); };
  const double log_level =
      std::log(linearity_level / static_cast<double>(std::ranges::count_if(covariates, numerical)));

  std::optional<LinearityCheck> check;
  std::vector<std::string> curved;
  for (const Covariate& covariate : covariates) {
    const auto curves = numerical(covariate) ? rank_curves(cohort, covariate) : std::nullopt;
    if (!curves) continue;
    try {
      if (!check) check.emplace(cohort, risk, model);
      if (!check->suspects(*curves)) continue;
      const auto [gain, df] = check->gain(*curves);
      const double least = least_curve_deviation + deviation_per_tied_hazard * check->tied_hazard();
      const double corrected = gain / (1 + likelihood_ratio_excess * columns / events);
      if (gain > all_events * square(least) && log_chi_square_tail(corrected, df) < log_level)
        curved.push_back(covariate.name);
    } catch (const ConvergenceError&) {
      // A model that cannot be fitted shows nothing, and the analysis itself does not need it.
      if (!check) break;
    }
  }
  if (curved.empty()) return;
  const bool one = curved.size() == 1;
  warnings.push_back(doubt(
      Warning::Kind::model_fit, "nonlinear-covariate",
      "Cox's model fits badly: " + quoted_names(curved) + (one ? " does" : " do") +
          " not act linearly on the log hazard, so the adjustment is incomplete and the result "
          "may be biased. Add a transform of " +
          (one ? "it" : "each") + ", such as a logarithm or a square, or cut it into categories."));
}

}  // namespace saddlerank::detail::inference
