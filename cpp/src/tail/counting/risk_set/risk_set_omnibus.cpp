#include <numeric>

#include "law/groups/group_totals.hpp"
#include "numeric/parallel.hpp"
#include "numeric/special.hpp"
#include "tail/counting/convolution.hpp"
#include "tail/counting/risk_set/risk_tables.hpp"

namespace saddlerank::detail::tail {
namespace {

// Paths less likely than the first are dropped, so a p-value below the second is not trusted.
constexpr double least_path_mass = 1e-300;
constexpr double least_omnibus_pvalue = 1e-270;

/// Writes a vector of group totals as the digits of one number. Group 0 has no digit, since the
/// sum of the totals is fixed.
class PackedTotals {
 public:
  /// The total of each group lies between 0 and `most`.
  explicit PackedTotals(std::span<const double> most) : stride_(most.size()) {
    double size = 1;
    for (std::size_t l = 1; l < most.size() && fits_; ++l) {
      stride_[l] = l == 1 ? 1 : stride_[l - 1] * static_cast<std::int64_t>(most[l - 1] + 1);
      size *= most[l] + 1;
      fits_ = size <= 0x1p62;
    }
  }

  bool fits() const { return fits_; }
  std::span<const std::int64_t> strides() const { return stride_; }

  /// Observed minus expected, given what to add to `unit` times each digit.
  void unpack(std::int64_t value, double unit, std::span<const double> offset,
              std::span<double> totals) const {
    totals[0] = 0;
    for (std::size_t l = stride_.size(); l-- > 1; value %= stride_[l]) {
      const std::int64_t digit = value / stride_[l];
      totals[0] -= totals[l] = unit * static_cast<double>(digit) + offset[l];
    }
  }

 private:
  std::vector<std::int64_t> stride_;
  bool fits_ = true;
};

/// The probabilities of a form below, at and above the observed one.
struct FormMasses {
  const QuadraticForm& form;
  double observed;
  double below = 0, equal = 0, above = 0;
  std::size_t visited = 0;

  void add(std::span<const double> totals, double mass) {
    if (++visited % 4096 == 0) checkpoint();
    const double excess = form(totals) - observed, tolerance = form_tolerance(observed);
    (excess > tolerance ? above : excess < -tolerance ? below : equal) += mass;
  }
};

void subtract_expected(const LevelTable& table, std::span<double> offset) {
  const double n = std::accumulate(table.at_risk.begin(), table.at_risk.end(), 0.0);
  for (std::size_t l = 0; l < offset.size(); ++l) {
    offset[l] -= table.weight * table.total_events * table.at_risk[l] / n;
  }
}

/// The network, for positive weights on a lattice. False if it does not apply.
bool count_by_lattice(RiskTables& tables, std::size_t groups, FormMasses& masses) {
  const double unit = tables.weight_span();
  if (unit == 0) return false;
  std::vector<double> most(groups), offset(groups), log_sums;
  double range = 0;
  bool positive = true;
  tables.for_each([&](const LevelTable& table) {
    const double weight = std::round(std::abs(table.weight) / unit);
    positive = positive && table.weight > 0;
    range += weight * table.total_events;
    double log_box = 0;
    for (std::size_t l = 1; l < groups; ++l) {
      most[l] += weight * std::min(table.total_events, table.at_risk[l]);
      log_box += std::log1p(most[l]);
    }
    const auto digits = static_cast<double>(groups - 1);
    log_sums.push_back(std::min(log_box, log_choose(range + digits, digits)));
    subtract_expected(table, offset);
  });
  const PackedTotals packed(most);
  if (!positive || !packed.fits()) return false;

  std::vector<PointMasses> terms;
  std::vector<std::int64_t> step(groups);
  double sums = 1;
  tables.for_each([&](const LevelTable& table) {
    const std::int64_t weight = std::llround(table.weight / unit);
    for (std::size_t l = 0; l < groups; ++l) {
      step[l] = table.at_risk[l] > 0 ? weight * packed.strides()[l] : 0;
    }
    PointMasses term;
    for (const auto [value, log_mass] : tables.law(table, step).outcomes) {
      term.push_back({value, std::exp(log_mass)});
    }
    const double paths = sums * static_cast<double>(term.size());
    sums = std::min(paths, std::exp(log_sums[terms.size()]));
    tables.spend(paths + sums, 0);
    terms.push_back(std::move(term));
  });
  tables.spend(sums * static_cast<double>(groups + 2), sums * bytes_per_point_mass);

  PointMasses network{{0, 1.0}};
  for (const PointMasses& term : terms)
    network = add_independent(network, term, 0, least_path_mass);
  std::vector<double> totals(groups);
  for (const auto [value, mass] : network) {
    packed.unpack(value, unit, offset, totals);
    masses.add(totals, mass);
  }
  return true;
}

/// Every path through the tables, for weights whose sums do not merge.
class TablePaths {
 public:
  TablePaths(RiskTables& tables, std::size_t groups) : groups_(groups) {
    double paths = 1;
    const auto steps_per_path = static_cast<double>(groups + 2);
    tables.for_each([&](const LevelTable& table) {
      std::vector<double> most(groups), offset(groups);
      for (std::size_t l = 0; l < groups; ++l) {
        most[l] = std::min(table.total_events, table.at_risk[l]);
      }
      const PackedTotals packed(most);
      if (!packed.fits()) tables.refuse();
      subtract_expected(table, offset);
      const DiscreteTerm term = tables.law(table, packed.strides());
      const auto outcomes = static_cast<double>(term.outcomes.size());
      paths *= outcomes;
      tables.spend(paths * steps_per_path, outcomes * steps_per_path * sizeof(double));
      Stage& stage = stages_.emplace_back();
      stage.totals.resize(term.outcomes.size() * groups);
      for (const auto [value, log_mass] : term.outcomes) {
        packed.unpack(value, table.weight, offset,
                      {&stage.totals[stage.mass.size() * groups], groups});
        stage.mass.push_back(std::exp(log_mass));
      }
    });
    partial_.resize((stages_.size() + 1) * groups);
  }

  void count(FormMasses& masses, std::size_t depth = 0, double mass = 1) {
    double* const totals = &partial_[depth * groups_];
    if (depth == stages_.size()) return masses.add({totals, groups_}, mass);
    const Stage& stage = stages_[depth];
    for (std::size_t k = 0; k < stage.mass.size(); ++k) {
      std::transform(totals, totals + groups_, &stage.totals[k * groups_], totals + groups_,
                     std::plus{});
      count(masses, depth + 1, mass * stage.mass[k]);
    }
  }

 private:
  struct Stage {
    std::vector<double> totals, mass;
  };

  std::size_t groups_;
  std::vector<Stage> stages_;
  std::vector<double> partial_;  ///< The totals so far, at each depth.
};

}  // namespace

PValue risk_set_omnibus(RiskTables& tables, const ScoredCohort& scored, const Question& question) {
  const std::size_t groups = scored.cohort.levels();
  const QuadraticForm form(hypergeometric_covariance(scored.cohort, scored.risk));
  FormMasses masses{form, form(group_totals(scored.linear()))};
  if (!count_by_lattice(tables, groups, masses)) TablePaths(tables, groups).count(masses);
  if (masses.equal + masses.above < least_omnibus_pvalue) {
    throw BudgetError(
        "The risk-set p-value is below 1e-270, too small to count for three or more groups",
        {{"method", "normal"}});
  }
  const Tails tails =
      Tails::of_masses(std::log(masses.below), std::log(masses.equal), std::log(masses.above),
                       question.mid_p, Route::risk_set_count);
  return with_form(combine_tails(upper_tail(question), masses.observed, tails, tails), form,
                   masses.observed);
}

}  // namespace saddlerank::detail::tail
