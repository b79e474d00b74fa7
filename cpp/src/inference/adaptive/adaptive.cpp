#include <array>

#include "inference/adaptive/calibration.hpp"
#include "inference/adaptive/components.hpp"
#include "inference/adaptive/size_warnings.hpp"
#include "inference/adaptive/yang_prentice.hpp"
#include "numeric/check.hpp"
#include "numeric/normal_maximum.hpp"
#include "numeric/special.hpp"
#include "route/support.hpp"

namespace saddlerank {
namespace detail::inference {
namespace {

// A correlation this near 1 is 1 but for the rounding of its sums.
constexpr double collinear_gap = 1e-12;
// The cumulative hazard stops growing once only one subject in this many is still at risk, as
// docs/adaptive.md defines the weight.
constexpr double hazard_stop = 20;

/// A test is a choice of leading weights, a use of the fixed weight, and a reference law.
struct Recipe {
  enum class Lead { none, logrank, fitted, cumulative_hazards, survivals, distributions };
  enum class Fixed { unused, component, acceleration };
  enum class Law { single, joint, smallest_correlation, chi_square, brownian };

  std::string_view name;
  Lead lead;
  Fixed fixed;
  Law law;

  std::size_t leading() const { return lead == Lead::none ? 0 : lead == Lead::logrank ? 1 : 2; }
  bool weighs_by_curves() const { return leading() == 2 && lead != Lead::fitted; }
};

const Recipe& recipe_of(AdaptiveTest test) {
  using Lead = Recipe::Lead;
  using Fixed = Recipe::Fixed;
  using Law = Recipe::Law;
  // In the order of the enum, with the paper's equations.
  static constexpr std::array<Recipe, 15> recipes = {{
      {"LRAD", Lead::fitted, Fixed::unused, Law::single},                   // (15)
      {"LRAD2", Lead::fitted, Fixed::unused, Law::joint},                   // (18)
      {"MX", Lead::logrank, Fixed::component, Law::joint},                  // (16)
      {"MXAD", Lead::fitted, Fixed::component, Law::smallest_correlation},  // (17)
      {"MXB", Lead::logrank, Fixed::acceleration, Law::single},             // (22)
      {"MXBAD", Lead::fitted, Fixed::acceleration, Law::joint},             // (23)
      {"CHI2", Lead::logrank, Fixed::component, Law::chi_square},
      {"CH", Lead::cumulative_hazards, Fixed::unused, Law::single},
      {"CH2", Lead::cumulative_hazards, Fixed::unused, Law::joint},
      {"RENYI", Lead::none, Fixed::component, Law::brownian},
      {"RENYIAD", Lead::fitted, Fixed::unused, Law::brownian},
      {"KM", Lead::survivals, Fixed::unused, Law::single},
      {"KM2", Lead::survivals, Fixed::unused, Law::joint},
      {"CDF", Lead::distributions, Fixed::unused, Law::single},
      {"CDF2", Lead::distributions, Fixed::unused, Law::joint},
  }};
  const auto index = static_cast<std::size_t>(test);
  if (index >= recipes.size()) reject("test", std::to_string(index), "must be an AdaptiveTest");
  return recipes[index];
}

void check_adaptive_options(const AdaptiveOptions& options, const Recipe& recipe) {
  const std::string name(recipe.name);
  const auto reject = [](const char* argument, const std::string& value,
                         const std::string& reason) {
    throw InvalidArgument(argument, value, Diagnosis("unsupported", reason));
  };
  const bool undirected =
      recipe.fixed == Recipe::Fixed::acceleration || recipe.law == Recipe::Law::chi_square;
  if (undirected && options.alternative != Alternative::two_sided) {
    reject("alternative", "one-sided",
           "must be 'two-sided' for " + name + ", which has no direction");
  }
  if (options.weight && recipe.fixed == Recipe::Fixed::unused) {
    reject("weight", "'" + options.weight->name() + "'",
           "does not apply to " + name + ", only to MX, MXAD, MXB, MXBAD, CHI2 and RENYI");
  }
  if (options.trivariate && options.test != AdaptiveTest::mxad) {
    reject("trivariate", "true", "does not apply to " + name + ", only to MXAD");
  }
}

Sizing sizing_of(const Recipe& recipe) {
  if (recipe.weighs_by_curves()) return Sizing::curve_ratios;
  if (recipe.lead == Recipe::Lead::none) return Sizing::one_weight;
  if (recipe.lead == Recipe::Lead::logrank) return Sizing::fixed_weights;
  const bool unadjusted = recipe.law == Recipe::Law::single || recipe.law == Recipe::Law::brownian;
  return unadjusted ? Sizing::fitted_weights_unadjusted : Sizing::fitted_weights;
}

/// One group's Nelson-Aalen estimate, Kaplan-Meier survival, or one minus that survival.
struct GroupCurve {
  Recipe::Lead kind;
  double value = kind == Recipe::Lead::survivals ? 1 : 0;

  double step(double events, double at_risk) {
    const double hazard = events / std::max(at_risk, 1.0);
    if (kind == Recipe::Lead::survivals) return value *= 1 - hazard;
    return value += kind == Recipe::Lead::distributions ? (1 - value) * hazard : hazard;
  }
};

/// The ratios of the groups' curves just after each event time, 0 where the denominator is.
void curve_ratios(const TwoGroupTable& table, Recipe::Lead kind, std::vector<double>& inverse,
                  std::vector<double>& ratio) {
  inverse.resize(table.size());
  ratio.resize(table.size());
  GroupCurve controls{kind};
  GroupCurve treatments{kind};
  for (std::size_t j = 0; j < table.size(); ++j) {
    const double control = controls.step(table[j].control_events(), table[j].control_at_risk());
    const double treated = treatments.step(table[j].treated_events, table[j].treated_at_risk);
    inverse[j] = treated > 0 ? control / treated : 0.0;
    ratio[j] = control > 0 ? treated / control : 0.0;
  }
}

std::string ratio_name(Recipe::Lead lead) {
  if (lead == Recipe::Lead::fitted) return "hazard ratio";
  if (lead == Recipe::Lead::cumulative_hazards) return "cumulative hazard ratio";
  return lead == Recipe::Lead::survivals ? "survival ratio" : "cumulative incidence ratio";
}

class AdaptiveStatistic final : public CombinedStatistic {
  using Lead = Recipe::Lead;
  using Fixed = Recipe::Fixed;
  using Law = Recipe::Law;

 public:
  AdaptiveStatistic(const AdaptiveOptions& options, const Recipe& recipe)
      : options_(options),
        recipe_(recipe),
        weight_(options.weight.value_or(recipe.lead == Lead::none ? Weight()
                                                                  : cumulative_hazard_weight())),
        components_(recipe.leading() + (recipe.fixed == Fixed::component ? 1 : 0)) {}

  std::unique_ptr<CombinedStatistic> clone() const override {
    return std::make_unique<AdaptiveStatistic>(*this);
  }

  void weigh(RiskSets& risk) override {
    if (recipe_.lead == Lead::logrank) components_.weights[0].assign(risk.size(), 1.0);
    if (recipe_.fixed == Fixed::unused) return;
    risk.weigh(weight_, true);
    (recipe_.fixed == Fixed::component ? components_.weights.back() : scores_) = risk.weight;
  }

  double evaluate(const TwoGroupTable& table) override {
    adapt(table);
    components_.standardize(table);
    if (recipe_.law == Law::brownian) components_.take_suprema(table, options_.alternative);
    statistic_ = components_.maximum(options_.alternative);
    df_ = 0;
    log_p_ = components_.any_varies() ? log_tail(table) : 0.0;
    if (recipe_.fixed == Fixed::acceleration) add_acceleration(table);
    return -log_p_;
  }

  void describe(const TwoGroupTable& table, AdaptiveResult& result) const override {
    result.statistic = statistic_;
    if (recipe_.law == Law::chi_square) result.df = df_;
    result.log_pvalue =
        options_.trivariate ? components_.log_joint_tail(table, options_.alternative) : log_p_;
    result.components = names();
    result.z = components_.z;
    if (recipe_.fixed == Fixed::acceleration) result.z.push_back(acceleration_);
    // The statistic for acceleration is asymptotically independent of the others.
    const std::size_t size = components_.size();
    for (std::size_t i = 0; i < result.z.size(); ++i) {
      for (std::size_t j = 0; j < result.z.size(); ++j) {
        result.correlation.push_back(i < size && j < size ? components_.correlation(table, i, j)
                                                          : static_cast<double>(i == j));
      }
    }
    if (recipe_.lead == Lead::fitted) result.fit = fit_;
    if (!components_.any_varies()) result.warnings.push_back(no_variation_warning(table));
    if (fit_.at_bound) result.warnings.push_back(boundary_warning(fit_));
  }

 private:
  /// Sets the weights that depend on the labels: the paper's Phi1, then Phi2.
  void adapt(const TwoGroupTable& table) {
    auto& weights = components_.weights;
    if (recipe_.weighs_by_curves()) {
      curve_ratios(table, recipe_.lead, weights[0], weights[1]);
    } else if (recipe_.lead == Lead::fitted) {
      fit_ = solver_.solve(table);
      solver_.hazard_ratios(weights[1]);
      weights[0] = weights[1];
      for (double& weight : weights[0]) weight = 1 / weight;
    }
  }

  double log_tail(const TwoGroupTable& table) {
    const bool two_sided = options_.alternative == Alternative::two_sided;
    if (recipe_.law == Law::brownian) return log_brownian_tail(statistic_, two_sided);
    if (recipe_.law == Law::single) return log_single_tail(statistic_, two_sided);
    const std::size_t last = components_.size() - 1;
    double rho = 1;
    for (std::size_t i = 0; i < last; ++i) {
      if (!components_.varies(i) || !components_.varies(last)) continue;
      const double correlation = components_.correlation(table, i, last);
      rho = std::min(rho, two_sided ? std::abs(correlation) : correlation);
    }
    if (recipe_.law != Law::chi_square) return log_bivariate_tail(statistic_, rho, two_sided);
    df_ = rho < 1 - collinear_gap ? 2 : 1;
    statistic_ = square(components_.z[0]);
    if (df_ == 2) {
      const double r = components_.correlation(table, 0, 1);
      statistic_ += square(components_.z[1] - r * components_.z[0]) / ((1 - r) * (1 + r));
    }
    return log_chi_square_tail(statistic_, df_);
  }

  void add_acceleration(const TwoGroupTable& table) {
    // For MXBAD the anchor is Phi2. The paper prints Phi1, which does not give its Tables 2 and 3.
    acceleration_ = acceleration_z(table, scores_, components_.weights.back());
    statistic_ = std::max(statistic_, std::abs(acceleration_));
    // 1 - (1 - p)^2, for the smaller of two independent p-values.
    const double smaller = std::min(log_p_, log_single_tail(std::abs(acceleration_), true));
    log_p_ = std::min(smaller + std::log(2 - std::exp(smaller)), 0.0);
  }

  std::vector<std::string> names() const {
    std::vector<std::string> names;
    if (recipe_.lead == Lead::logrank) names = {"logrank"};
    if (recipe_.leading() == 2)
      names = {"1 / " + ratio_name(recipe_.lead), ratio_name(recipe_.lead)};
    if (recipe_.fixed == Fixed::component) names.push_back(weight_.name());
    if (recipe_.fixed == Fixed::acceleration) names.push_back("acceleration, " + weight_.name());
    return names;
  }

  const AdaptiveOptions& options_;
  const Recipe& recipe_;
  Weight weight_;
  Components components_;
  std::vector<double> scores_;  ///< The fixed weight, where it scores acceleration.
  YangPrenticeSolver solver_;
  YangPrenticeFit fit_;
  double statistic_ = 0, acceleration_ = 0, log_p_ = 0;
  int df_ = 0;
};

}  // namespace
}  // namespace detail::inference

using namespace detail::inference;

Weight cumulative_hazard_weight() {
  return {"cumulative-hazard", [](const RiskTable& table, std::span<double> weights) {
            double hazard = 0;
            for (std::size_t i = 0; i < weights.size(); ++i) {
              const bool stopped = hazard_stop * table.at_risk[i] <= table.at_risk.front();
              weights[i] = hazard += stopped ? 0.0 : table.events[i] / table.at_risk[i];
            }
          }};
}

Weight rank_weight() {
  return {"rank", [](const RiskTable& table, std::span<double> weights) {
            double events = 0;
            for (std::size_t i = 0; i < weights.size(); ++i) weights[i] = events += table.events[i];
          }};
}

AdaptiveResult adaptive(const Sample& sample, std::span<const int> group,
                        const AdaptiveOptions& options) {
  const Recipe& recipe = recipe_of(options.test);
  check_adaptive_options(options, recipe);
  const Cohort cohort = make_cohort(sample, Levels::of_groups(group, sample.time.size()));
  const Request request = require_supported(
      Request(Feature::adaptive, sample, {.method = options.method}).with(cohort));
  AdaptiveStatistic statistic(options, recipe);
  AdaptiveResult result =
      calibrate(statistic, cohort, options.method, options.mid_p, options.check_follow_up);
  warn_if_liberal(result, recipe.name, sizing_of(recipe));
  keep_supported_advice(request, result.warnings);
  return result;
}

}  // namespace saddlerank
