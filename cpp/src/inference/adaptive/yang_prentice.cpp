#include "inference/adaptive/yang_prentice.hpp"
#include "numeric/check.hpp"
#include "numeric/kernels.hpp"
#include "numeric/parallel.hpp"
#include "numeric/roots.hpp"
#include "route/support.hpp"
#include "score/summary.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank {
namespace detail::inference {
namespace {

// A sign change of Q2 is sought in this many steps; two roots within one step are missed.
constexpr int steps_to_bound = 8;
// Newton's method squares the error, so a relative step this small leaves only rounding.
constexpr double settled_step = 1e-7;
// Safeguards, not tuned: the most steps, and the least factor that keeps one pointing forwards.
constexpr int most_newton_steps = 100;
constexpr double least_step_factor = 1e-3;
// For the log of the long-term ratio: far below any digit that is reported.
constexpr double long_term_tolerance = 1e-11;

}  // namespace

void YangPrenticeSolver::set_odds(double b2) {
  b2_ = b2;
  gamma2_ = std::exp(-b2);
  double log_product = 0;
  for (std::size_t j = 0; j < counts_.size(); ++j) {
    log_product -= counts_[j].control_hazard + gamma2_ * counts_[j].treated_hazard;
    product_[j] = log_product_[j] = log_product;
  }
  kernels().exponentiate(product_);
  Odds odds{0, 0};
  double before = 1;
  for (std::size_t j = 0; j < counts_.size(); ++j) {
    odds.control += before * counts_[j].control_hazard;
    odds.treated += before * counts_[j].treated_hazard;
    odds_[j] = odds;
    before = product_[j];
  }
}

void YangPrenticeSolver::solve_short_term() {
  // Q1 + treated / gamma2 is a sum of reciprocals of linear functions of theta1. Its own reciprocal
  // is concave and nearly straight, so Newton's method on that converges from anywhere.
  for (int iteration = 0; iteration < most_newton_steps; ++iteration) {
    double fall = 0;
    q1_ = 0;
    for (std::size_t j = 0; j < counts_.size(); ++j) {
      const Counts& row = counts_[j];
      const double odds = theta1_ * odds_[j].control + odds_[j].treated;
      const double scale = 1 / (product_[j] + gamma2_ * odds);
      q1_ += (row.failing * product_[j] - row.leaving * odds) * scale;
      fall +=
          (row.leaving + gamma2_ * row.failing) * odds_[j].control * product_[j] * scale * scale;
    }
    if (q1_ == 0) return;
    const double step = fall > 0
                            ? q1_ / fall * std::max(1 + q1_ * gamma2_ / treated_, least_step_factor)
                            : std::copysign(highest_ratio, q1_);
    const double next = std::clamp(theta1_ + step, lowest_ratio, highest_ratio);
    const double moved = next - std::exchange(theta1_, next);
    if (std::abs(moved) < settled_step * next) {
      q1_ -= fall * moved;
      return;
    }
  }
  throw ConvergenceError("the short-term hazard ratio did not converge");
}

double YangPrenticeSolver::profile(double b2) {
  checkpoint();
  set_odds(b2);
  solve_short_term();
  double shares = 0;
  double logs = 0;
  for (std::size_t j = 0; j < counts_.size(); ++j) {
    const Counts& row = counts_[j];
    if (row.leaving == 0) continue;
    const double odds = theta1_ * odds_[j].control + odds_[j].treated;
    const double total = product_[j] + gamma2_ * odds;
    shares += (gamma2_ * row.failing + row.leaving) * odds / total;
    logs += row.leaving * (std::log(total) - log_product_[j]);
  }
  return q2_ = shares - logs / gamma2_;
}

void YangPrenticeSolver::solve_long_term() {
  double from = 0;
  double before = profile(from);
  for (int step = 1; step <= steps_to_bound && before != 0; ++step) {
    const double to = std::copysign(log_highest_ratio * step / steps_to_bound, before);
    const double after = profile(to);
    if (after * before < 0) {
      const auto q2 = [&](double b2) {
        if (b2 == from) return before;
        return b2 == to ? after : profile(b2);
      };
      const double root = find_root(q2, from, to, long_term_tolerance);
      if (root != b2_) profile(root);
      return;
    }
    from = to;
    before = after;
  }
}

YangPrenticeFit YangPrenticeSolver::current_fit() const {
  const bool stopped = std::abs(b2_) == log_highest_ratio;
  const double long_term = !stopped ? std::exp(b2_) : b2_ > 0 ? highest_ratio : lowest_ratio;
  const bool at_bound = stopped || theta1_ == highest_ratio || theta1_ == lowest_ratio;
  return {theta1_, long_term, at_bound, {q1_, q2_}};
}

YangPrenticeFit YangPrenticeSolver::solve(const TwoGroupTable& table) {
  const std::size_t rows = table.size();
  counts_.resize(rows);
  log_product_.resize(rows);
  product_.resize(rows);
  odds_.resize(rows);
  for (std::size_t j = 0; j < rows; ++j) {
    const TwoGroupRow& row = table[j];
    const double staying = j + 1 < rows ? table[j + 1].treated_at_risk : 0.0;
    counts_[j] = {row.control_events() / row.at_risk, row.treated_events / row.at_risk,
                  row.treated_events, row.treated_at_risk - staying};
  }
  theta1_ = 1;
  if (!is_informative(table)) {
    set_odds(0);
    return {};
  }
  treated_ = table.front().treated_at_risk;
  solve_long_term();
  return current_fit();
}

void YangPrenticeSolver::hazard_ratios(std::vector<double>& ratios) const {
  ratios.resize(counts_.size());
  for (std::size_t j = 0; j < ratios.size(); ++j) {
    const double odds = theta1_ * odds_[j].control + odds_[j].treated;
    ratios[j] = (theta1_ * product_[j] + odds) / (product_[j] + gamma2_ * odds);
  }
}

// To first order Q sums (f - u) dM1 - h u dM0 over the event times, for the groups' martingales M,
// the paper's (13) for f, and u for what an event does to Q through R. docs/adaptive.md derives u.
YangPrenticeMoments YangPrenticeSolver::moments(const TwoGroupTable& table) const {
  YangPrenticeMoments sums;
  std::array<double, 2> later = {};
  for (std::size_t j = table.size(); j-- > 0;) {
    const TwoGroupRow& row = table[j];
    const double odds = theta1_ * odds_[j].control + odds_[j].treated;
    const double total = product_[j] + gamma2_ * odds;
    const double h = (theta1_ * product_[j] + odds) / total;
    const double hazard = row.events / (row.control_at_risk() + h * row.treated_at_risk);
    const double control_events = hazard * row.control_at_risk();
    const double treated_events = hazard * h * row.treated_at_risk;
    const std::array f{product_[j] / total, gamma2_ * odds / total};
    std::array<double, 2> u = {};
    for (const std::size_t i : {0U, 1U}) {
      u[i] = (f[i] * row.treated_at_risk + total * later[i]) / row.at_risk;
      later[i] +=
          f[i] * row.treated_at_risk / row.at_risk * control_events * (1 - gamma2_ * h) / total;
    }
    for (const std::size_t i : {0U, 1U}) {
      for (const std::size_t k : {0U, 1U}) {
        sums.slope[i][k] += (f[i] - u[i]) * f[k] * treated_events;
        sums.variance[i][k] +=
            (f[i] - u[i]) * (f[k] - u[k]) * treated_events + h * h * u[i] * u[k] * control_events;
      }
    }
  }
  return sums;
}

Warning boundary_warning(const YangPrenticeFit& fit) {
  return doubt(
      Warning::Kind::boundary_fit, "fit-at-bound",
      "The Yang-Prentice fit stopped at a bound, not at a root. Its short-term and long-term "
      "hazard ratios, " +
          to_text(fit.short_term, 3) + " and " + to_text(fit.long_term, 3) +
          ", can serve as weights in a test but not as estimates.");
}

}  // namespace detail::inference

YangPrenticeResult yang_prentice(const Sample& sample, std::span<const int> group,
                                 const YangPrenticeOptions& options) {
  using namespace detail::inference;
  require_fraction("confidence_level", options.confidence_level);
  const Cohort cohort = make_cohort(sample, Levels::of_groups(group, sample.time.size()));
  require_supported(Request(Feature::adaptive, sample, {.method = Normal{}}).with(cohort));
  const RiskSets risk(cohort);
  TwoGroupTable table;
  tabulate(cohort, risk, table);

  YangPrenticeSolver solver;
  YangPrenticeResult result;
  result.fit = solver.solve(table);
  solver.hazard_ratios(result.hazard_ratio);
  result.time = risk.time;
  result.groups = summarize(cohort, risk);
  if (is_informative(table)) {
    add_limits(result, solver.moments(table), table, options.confidence_level);
  } else {
    result.warnings.push_back(no_information_warning());
  }
  if (result.fit.at_bound) result.warnings.push_back(boundary_warning(result.fit));
  return result;
}

}  // namespace saddlerank
