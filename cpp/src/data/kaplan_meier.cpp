#include "data/kaplan_meier.hpp"

#include <algorithm>
#include <array>

#include "data/risk_sets.hpp"
#include "numeric/check.hpp"
#include "numeric/parallel.hpp"
#include "numeric/special.hpp"

namespace saddlerank {
namespace detail::data {
namespace {

constexpr double undetermined = std::numeric_limits<double>::quiet_NaN();
constexpr double most_table_rows = 1e7;  // Over all groups. They take 720 MB.
constexpr double most_round_steps = 8;   // As many as fit under a figure.

using TableColumn = std::vector<double> SurvivalTable::*;
constexpr std::array<TableColumn, 4> estimate_columns{&SurvivalTable::survival,
                                                      &SurvivalTable::standard_error,
                                                      &SurvivalTable::low, &SurvivalTable::high};
constexpr std::array<TableColumn, 5> count_columns{&SurvivalTable::time, &SurvivalTable::at_risk,
                                                   &SurvivalTable::events, &SurvivalTable::censored,
                                                   &SurvivalTable::expected};

/// The first of the rising times that is not before `time`.
std::size_t first_from(const std::vector<double>& times, double time) {
  const auto before = [&](double earlier) { return !tied(earlier, time); };
  return static_cast<std::size_t>(std::ranges::partition_point(times, before) - times.begin());
}

/// The numbers of subjects and the counts of the curves, from a cohort of one stratum.
std::vector<GroupSurvival> count_levels(const Cohort& cohort, bool allow_negative) {
  std::vector<GroupSurvival> groups(cohort.levels());
  // Where time starts at 0, those who enter then are counted among the first at risk.
  const auto is_late = [&](std::size_t i) {
    return !cohort.given_entry.empty() && (cohort.given_entry[i] > 0 || allow_negative);
  };
  std::vector<double> at_risk(cohort.levels());
  for (std::size_t i = 0; i < cohort.size(); ++i) {
    const auto count = static_cast<std::int64_t>(cohort.count_of(i));
    groups[cohort.level[i]].n += count;
    groups[cohort.level[i]].observed += count * cohort.event[i];
    if (!is_late(i)) at_risk[cohort.level[i]] += cohort.count_of(i);
  }
  sweep_life_table(cohort, [&](std::size_t i, bool enters) {
    if (i % 65'536 == 0) checkpoint();
    if (is_late(i) ? tied(cohort.given_entry[i], cohort.time[i]) : enters)
      return;  // The first enters after the cut-off.
    SurvivalTable& curve = groups[cohort.level[i]].curve;
    const double time = enters ? cohort.given_entry[i] : cohort.time[i], count = cohort.count_of(i);
    if (curve.time.empty() ||
        (enters ? !tied(curve.time.back(), time) : curve.time.back() != time)) {
      curve.time.push_back(time);
      curve.at_risk.push_back(at_risk[cohort.level[i]]);
      curve.events.push_back(0);
      curve.censored.push_back(0);
    }
    at_risk[cohort.level[i]] += enters ? count : -count;
    if (!enters) (cohort.event[i] != 0 ? curve.events : curve.censored).back() += count;
  });
  return groups;
}

/// `reach` is the normal quantile times the standard error of log S.
std::array<double, 2> pointwise_limits(double survival, double reach,
                                       KaplanMeierOptions::Limits limits) {
  if (survival == 0) return {undetermined, undetermined};
  if (limits == KaplanMeierOptions::Limits::plain) {
    return {std::max(survival * (1 - reach), 0.0), std::min(survival * (1 + reach), 1.0)};
  }
  if (limits == KaplanMeierOptions::Limits::log) {
    const double factor = std::exp(reach);
    return {survival / factor, std::min(survival * factor, 1.0)};
  }
  const double hazard = -std::log(survival);
  const double factor = std::exp(reach / hazard);
  // The logarithm and its inverse may round past the estimate.
  return {std::min(std::exp(-hazard * factor), survival),
          std::max(std::exp(-hazard / factor), survival)};
}

/// S = prod (n - d) / n, and Greenwood's var(log S) = sum d / (n (n - d)).
void estimate_survival(GroupSurvival& group, const KaplanMeierOptions& options) {
  const double quantile = -normal_quantile((1 - options.confidence_level) / 2);
  SurvivalTable& curve = group.curve;
  for (const TableColumn column : estimate_columns) (curve.*column).resize(curve.time.size());
  MedianSearch median;
  MedianSearch earliest;
  MedianSearch latest;
  double survival = 1;
  double log_variance = 0;
  double error = 0;
  std::array<double, 2> limits{1, 1};
  for (std::size_t i = 0; i < curve.time.size(); ++i) {
    if (const double n = curve.at_risk[i], d = curve.events[i]; d > 0) {
      survival *= (n - d) / n;
      log_variance += d / (n * (n - d));
      const double log_error = std::sqrt(log_variance);
      error = survival > 0 ? survival * log_error : undetermined;
      limits = pointwise_limits(survival, quantile * log_error, options.limits);
      median.pass(curve.time[i], survival);
      earliest.pass(curve.time[i], limits[0]);
      latest.pass(curve.time[i], limits[1]);
    }
    curve.survival[i] = survival;
    curve.standard_error[i] = error;
    curve.low[i] = limits[0];
    curve.high[i] = limits[1];
  }
  group.median = median.median();
  group.median_low = earliest.median();
  group.median_high = latest.median();
}

/// Multiples of 1, 2 or 5 times a power of ten, from 0 or the first time to the last finite one.
std::vector<double> round_times(const std::vector<double>& times) {
  const auto end = std::ranges::lower_bound(times, infinity);
  if (end == times.begin()) return {0.0};
  const double first = std::min(times.front(), 0.0);
  const double last = *(end - 1);
  const double least_step = last / most_round_steps - first / most_round_steps;
  if (least_step < 1e-300) return {last};
  const double exponent = std::floor(std::log10(least_step));
  // Dividing by a whole power gives the double nearest to a decimal such as 0.3.
  const double power = std::pow(10.0, std::abs(exponent));
  const auto scaled = [&](double x) { return exponent < 0 ? x / power : x * power; };
  double digit = 10;
  for (const double smaller : {5, 2, 1}) {
    if (scaled(smaller) >= least_step) digit = smaller;
  }
  std::vector<double> round;
  for (auto k = static_cast<int>(std::ceil(first / scaled(digit))); tied(last, scaled(k * digit));
       ++k) {
    round.push_back(scaled(k * digit));
  }
  return round;
}

/// The distinct times of the tables, rising.
std::vector<double> table_times(const Cohort& pooled, const KaplanMeierOptions& options) {
  std::vector<double> times = options.times;
  if (options.at_event_times) {
    for (std::size_t i = 0; i < pooled.size(); ++i) {
      if (pooled.event[i] != 0) times.push_back(pooled.time[i]);
    }
  } else if (times.empty()) {
    times = round_times(pooled.time);
  } else {
    std::ranges::sort(times);
  }
  times.erase(std::unique(times.begin(), times.end(), tied), times.end());
  const std::size_t rows = std::max(times.size(), options.times.size()) * pooled.levels();
  if (static_cast<double>(rows) > most_table_rows) {
    reject_size("times", std::to_string(rows) + " rows over all groups", "the limit is 10 million");
  }
  return times;
}

/// Reads a curve at rising times. The expected events are left out.
SurvivalTable read_curve(const SurvivalTable& curve, const std::vector<double>& times) {
  SurvivalTable table;
  for (const TableColumn column : count_columns) (table.*column).resize(times.size());
  for (const TableColumn column : estimate_columns) (table.*column).resize(times.size(), 1.0);
  table.time = times;
  const std::size_t steps = curve.time.size();
  std::size_t passed = 0;
  for (std::size_t i = 0; i < times.size(); ++i) {
    const std::size_t next = first_from(curve.time, times[i]);
    if (next < steps) table.at_risk[i] = curve.at_risk[next];
    for (; passed < steps && tied(times[i], curve.time[passed]); ++passed) {
      table.events[i] += curve.events[passed];
      table.censored[i] += curve.censored[passed];
    }
    const bool lost = next == steps && (steps == 0 || curve.survival.back() > 0);
    table.standard_error[i] = 0;
    if (!lost && passed == 0) continue;
    for (const TableColumn column : estimate_columns) {
      (table.*column)[i] = lost ? undetermined : (curve.*column)[passed - 1];
    }
  }
  return table;
}

/// Each risk set's events are shared among the levels as its subjects are.
void add_expected_events(const Cohort& cohort, std::vector<GroupSurvival>& groups) {
  for (GroupSurvival& group : groups) group.curve.expected.resize(group.curve.time.size());
  const RiskSets risk(cohort);
  for_each_risk_set(cohort, risk, [&](std::size_t row, std::span<const double> at_risk, auto) {
    if (row % 4096 == 0) checkpoint();
    for (std::size_t level = 0; level < groups.size(); ++level) {
      if (at_risk[level] == 0) continue;
      const double share = risk.events[row] * at_risk[level] / risk.at_risk[row];
      groups[level].expected += share;
      for (SurvivalTable* table : {&groups[level].curve, &groups[level].table}) {
        const std::size_t place = first_from(table->time, risk.time[row]);
        if (place < table->time.size()) table->expected[place] += share;
      }
    }
  });
}

SurvivalTable rows_at(const SurvivalTable& table, const std::vector<double>& times) {
  SurvivalTable picked;
  for (const double time : times) {
    const std::size_t row = first_from(table.time, time);
    for (const TableColumn c : count_columns) (picked.*c).push_back((table.*c)[row]);
    for (const TableColumn c : estimate_columns) (picked.*c).push_back((table.*c)[row]);
  }
  picked.time = times;
  return picked;
}

void check_survival_options(const Sample& sample, const KaplanMeierOptions& options) {
  require_fraction("confidence_level", options.confidence_level);
  if (options.at_event_times && !options.times.empty()) {
    reject("times", "given", "must be empty when the tables are at the event times");
  }
  for (std::size_t i = 0; i < options.times.size(); ++i) {
    const double time = options.times[i];
    if (!std::isfinite(time)) reject("times", time, "must be finite");
    if (time < 0 && !sample.allow_negative) {
      reject("times", to_text(time), "must not be negative", {{"allow_negative", "true"}});
    }
  }
}

std::vector<Warning> survival_warnings(const std::vector<GroupSurvival>& groups, bool chosen) {
  double unknown_from = infinity;
  double emptied_at = infinity;
  for (const GroupSurvival& group : groups) {
    for (std::size_t i = 0; chosen && i < group.table.time.size(); ++i) {
      if (std::isnan(group.table.survival[i])) {
        unknown_from = std::min(unknown_from, group.table.time[i]);
      }
    }
    const SurvivalTable& curve = group.curve;
    for (std::size_t i = 0; i + 1 < curve.time.size(); ++i) {
      if (curve.events[i] > 0 && curve.events[i] == curve.at_risk[i]) {
        emptied_at = std::min(emptied_at, curve.time[i]);
      }
    }
  }
  std::vector<Warning> warnings;
  if (unknown_from < infinity) {
    warnings.push_back(doubt(Warning::Kind::no_information, "beyond-follow-up",
                             "A group was not followed as long as " + to_text(unknown_from) +
                                 ", so its survival is unknown from there on."));
  }
  if (emptied_at < infinity) {
    warnings.push_back(doubt(Warning::Kind::approximation, "emptied-risk-set",
                             "A curve falls to 0 at " + to_text(emptied_at) +
                                 ", when all at risk had the event, although others entered later. "
                                 "It says nothing of their survival."));
  }
  return warnings;
}

}  // namespace

KaplanMeierResult survival_by_level(const Sample& sample, const Levels& levels,
                                    const KaplanMeierOptions& options) {
  check_survival_options(sample, options);
  Sample unstratified = sample;
  unstratified.strata = {};
  Cohort cohort = make_cohort(unstratified, levels);
  const std::vector<double> times = table_times(cohort, options);
  std::vector<GroupSurvival> groups = count_levels(cohort, sample.allow_negative);
  for (GroupSurvival& group : groups) {
    checkpoint();
    estimate_survival(group, options);
    group.table = read_curve(group.curve, times);
  }
  if (!sample.strata.empty()) cohort = make_cohort(sample, levels);
  add_expected_events(cohort, groups);
  const bool chosen = !options.times.empty();
  if (chosen) {
    for (GroupSurvival& group : groups) group.table = rows_at(group.table, options.times);
  }
  std::vector<Warning> warnings = survival_warnings(groups, chosen);
  return {std::move(groups), std::move(warnings)};
}

}  // namespace detail::data

KaplanMeierResult kaplan_meier(const Sample& sample, std::span<const int> group,
                               const KaplanMeierOptions& options) {
  using namespace detail::data;
  const std::size_t rows = sample.time.size();
  if (!group.empty()) require_length("group", group.size(), "time", rows);
  const bool single = std::ranges::all_of(group, [](int code) { return code == 0; });
  return survival_by_level(sample, single ? Levels::pooled(rows) : Levels::of_groups(group, rows),
                           options);
}

}  // namespace saddlerank
