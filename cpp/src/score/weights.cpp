#include "score/weights.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "data/cohort.hpp"
#include "numeric/check.hpp"

namespace saddlerank {

using namespace detail::score;

namespace {

using Output = std::span<double>;
using Shape = Weight::Shape;

struct UnitWeight {
  void operator()(const RiskTable&, Output weights) const { std::ranges::fill(weights, 1.0); }
};

void kaplan_meier_before(const RiskTable& table, Output weights) {
  double survival = 1;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    weights[i] = survival;
    survival *= 1 - table.events[i] / table.at_risk[i];
  }
}

void peto_prentice(const RiskTable& table, Output weights) {
  double survival = 1;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    weights[i] = survival *= 1 - table.events[i] / (table.at_risk[i] + 1);
  }
}

void prentice(const RiskTable& table, Output weights) {
  double survival = 1;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    weights[i] = survival *= table.at_risk[i] / (table.at_risk[i] + table.events[i]);
  }
}

void andersen_borgan_gill_keiding(const RiskTable& table, Output weights) {
  double survival = 1;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    weights[i] = survival * table.at_risk[i] / (table.at_risk[i] + 1);
    survival *= 1 - table.events[i] / (table.at_risk[i] + 1);
  }
}

void relative_midpoints(const RiskTable& table, Output weights) {
  if (table.time.front() < 0) {
    reject("weight", "self", "needs event times that are not negative");
  }
  const double last = table.time.back() > 0 ? table.time.back() : 1.0;
  for (std::size_t i = 0; i < weights.size(); ++i) {
    weights[i] = ((i > 0 ? table.time[i - 1] / last : 0.0) + table.time[i] / last) / 2;
  }
}

/// x^exponent, quickly for the usual exponents.
double power(double x, double exponent) {
  if (exponent == 0) return 1;
  if (exponent == 1) return x;
  return exponent == 0.5 ? std::sqrt(x) : std::pow(x, exponent);
}

/// x^rho (1 - x)^gamma, where `base` gives x.
Weight beta_family(const std::string& family, void (*base)(const RiskTable&, Output), double rho,
                   double gamma, Shape shape) {
  require_non_negative("rho", rho);
  require_non_negative("gamma", gamma);
  return {family + "(" + to_text(rho) + ", " + to_text(gamma) + ")",
          [=](const RiskTable& table, Output weights) {
            base(table, weights);
            for (double& x : weights) x = power(x, rho) * power(std::abs(1 - x), gamma);
          },
          shape};
}

/// The number of event times up to and including `time`.
std::size_t rows_until(const RiskTable& table, double time) {
  const auto later = std::ranges::find_if(
      table.time, [time](double event_time) { return !tied(time, event_time); });
  return static_cast<std::size_t>(later - table.time.begin());
}

void invert_above(double floor, Output weights) {
  for (double& survival : weights) survival = 1 / std::max(survival, floor);
}

}  // namespace

Weight::Weight() : Weight("logrank", UnitWeight{}, Shape::decreasing) {}

bool Weight::is_logrank() const noexcept { return function_.target<UnitWeight>() != nullptr; }

Weight::Weight(std::string name, Function function, Shape shape)
    : name_(std::move(name)), function_(std::move(function)), shape_(shape) {
  if (!function_) reject("weight", "an empty function", "must be callable");
}

Weight Weight::named(std::string_view name) { return named_weight(name, {}); }

Weight detail::score::named_weight(std::string_view name,
                                   std::span<const std::string> other_names) {
  const auto decreasing = [&](Weight::Function function) {
    return Weight(std::string(name), std::move(function), Shape::decreasing);
  };
  if (name == "logrank") return {};
  if (name == "gehan") return decreasing(Weight::tarone_ware(1));
  if (name == "tarone-ware") return decreasing(Weight::tarone_ware());
  if (name == "peto-prentice" || name == "prentice-marek") return decreasing(peto_prentice);
  if (name == "fleming-harrington" || name == "peto-peto") return decreasing(kaplan_meier_before);
  if (name == "modestly-weighted") return Weight::modest();
  if (name == "prentice") return decreasing(prentice);
  if (name == "andersen-borgan-gill-keiding") return decreasing(andersen_borgan_gill_keiding);
  const std::string quoted = "'" + std::string(name) + "'";
  if (name == "peto" || name == "wilcoxon") {
    reject("weight", quoted,
           "names different formulas in different packages; choose 'gehan' (the number at "
           "risk), 'peto-prentice' (a survival estimate with n + 1), 'peto-peto' "
           "(Kaplan-Meier, as survdiff with rho = 1) or 'prentice'");
  }
  std::string others;
  for (const std::string& other : other_names) others += "'" + other + "', ";
  reject(
      "weight", quoted,
      "must be " + others +
          "'logrank', 'gehan', 'tarone-ware', 'peto-prentice', "
          "'fleming-harrington', 'peto-peto', 'prentice', 'prentice-marek', 'modestly-weighted' or "
          "'andersen-borgan-gill-keiding'");
}

Weight Weight::tarone_ware(double rho) {
  require_finite("rho", rho);
  return {"tarone-ware(" + to_text(rho) + ")",
          [rho](const RiskTable& table, Output weights) {
            std::ranges::transform(table.at_risk, weights.begin(),
                                   [rho](double n) { return power(n, rho); });
          },
          rho >= 0 ? Shape::decreasing : Shape::unknown};
}

Weight Weight::fleming_harrington(double rho, double gamma) {
  return beta_family("fleming-harrington", kaplan_meier_before, rho, gamma,
                     gamma == 0 ? Shape::decreasing : Shape::unknown);
}

Weight Weight::gaugler_kim_liao(double rho, double gamma) {
  return beta_family("gaugler-kim-liao", peto_prentice, rho, gamma,
                     gamma == 0 ? Shape::decreasing : Shape::unknown);
}

Weight Weight::self(double rho, double gamma) {
  return beta_family("self", relative_midpoints, rho, gamma, Shape::timed);
}

Weight Weight::modest(double survival) {
  if (!(survival > 0 && survival <= 1)) reject("survival", survival, "must lie in (0, 1]");
  return {"modestly-weighted(survival=" + to_text(survival) + ")",
          [survival](const RiskTable& table, Output weights) {
            kaplan_meier_before(table, weights);
            invert_above(survival, weights);
          }};
}

Weight Weight::modest_until(double time) {
  require_finite("time", time);
  return {"modestly-weighted(time=" + to_text(time) + ")",
          [time](const RiskTable& table, Output weights) {
            kaplan_meier_before(table, weights);
            const std::size_t rows = rows_until(table, time);
            invert_above(rows == table.time.size() ? 0.0 : weights[rows], weights);
          },
          Shape::timed};
}

Weight Weight::modest_with_delay(double delay, double survival) {
  if (!(delay >= 0)) reject("delay", delay, "must be 0 or more");
  if (!(survival >= 0 && survival <= 1)) reject("survival", survival, "must lie in [0, 1]");
  const std::string floor = survival > 0 ? ", survival=" + to_text(survival) : "";
  return {"modestly-weighted(delay=" + to_text(delay) + floor + ")",
          [delay, survival](const RiskTable& table, Output weights) {
            kaplan_meier_before(table, weights);
            const std::size_t rows = rows_until(table, delay);
            invert_above(std::max(rows == 0 ? 1.0 : weights[rows - 1], survival), weights);
          },
          Shape::timed};
}

}  // namespace saddlerank
