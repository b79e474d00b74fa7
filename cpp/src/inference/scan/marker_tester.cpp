#include "inference/scan/marker_tester.hpp"

#include "inference/cox/hazard_ratio.hpp"
#include "inference/cox/profile.hpp"
#include "numeric/parallel.hpp"
#include "route/follow_up.hpp"
#include "route/methods.hpp"
#include "route/permutation.hpp"
#include "route/support.hpp"
#include "tail/moments/normal.hpp"

namespace saddlerank::detail::inference {
namespace {

using Status = MarkerTest::Status;

// The censoring check cannot reject below a squared z of 6.63. With missing values the pooled
// censoring scores are only near the marker's own, so the screen leaves room.
constexpr double suspect_square = 6.6, suspect_square_with_gaps = 5;

// A marker is dismissed at this multiple of the level for hits, which leaves room for the quick
// tails' errors. A smaller level than the second figure does not spare small p-values their test.
constexpr double dismissal_margin = 1.06, least_hit_level = 0.001;
// The 5% that a scan promises of a dismissed marker are five of these standard errors.
constexpr double rough_precision = 0.01;

bool is_plain_normal(const Method& method) {
  const auto* normal = std::get_if<Normal>(&method);
  return normal != nullptr && normal->variance.value_or(Normal::Variance::hypergeometric) ==
                                  Normal::Variance::hypergeometric;
}

/// Flags a hit that its follow-up p-value does not bear out.
void note_follow_up(double log_follow_up_p, MarkerTest& test) {
  test.follow_up_pvalue = probability(log_follow_up_p);
  test.rests_on_equal_follow_up = rests_on_equal_follow_up(test.log_pvalue, log_follow_up_p);
  test.unequal_follow_up = test.unequal_follow_up || test.rests_on_equal_follow_up;
}

Effect hazard_ratio_of(const Study& study, const ScoredCohort& scored,
                       std::span<const double> values) {
  const HazardRatioOptions options{.confidence_level = study.options.confidence_level,
                                   .alternative = study.options.test.alternative};
  const CoxTies ties = study.adjusted ? study.adjusted->ties() : CoxTies::breslow;
  Profile model(scored.cohort, scored.risk, ties,
                study.adjusted ? study.adjusted->basis().among(scored.cohort, values)
                               : Basis(scored.cohort.stratum_start),
                "markers");
  return ratio_with_limits(model, options);
}

/// Adds what costs too much to compute for every marker. `values` are in the cohort's order.
void describe_hit(const Study& study, std::span<const double> values, MarkerTest& test) {
  checkpoint();
  const TestOptions& options = study.options.test;
  const ScoredCohort scored(study.cohort_of(values), options.weight);
  // One hit's ratio, which then stays NaN, is not worth the whole scan.
  try {
    test.hazard_ratio = hazard_ratio_of(study, scored, values);
  } catch (const ConvergenceError&) {
    test.status = MarkerTest::Status::approximate;
  } catch (const InvalidArgument&) {  // The covariates all but determine the marker.
    test.status = MarkerTest::Status::approximate;
  }
  if (!study.checks_hits()) return;
  if (const auto log_p = log_follow_up_pvalue(scored, Question::of(options), test.log_pvalue))
    note_follow_up(*log_p, test);
}

}  // namespace

MarkerTester::MarkerTester(const Study& study)
    : study_(study),
      sums_(study.pooled.cohort, study.censoring, study.outcome),
      log_dismissed_(
          std::log(dismissal_margin * std::max(study.options.hit_level, least_hit_level))) {
  if (study.traits) quick_.emplace(study.pooled, *study.traits, Question::of(study.options.test));
}

std::span<const double> MarkerTester::values(const Marker& marker) {
  if (marker.real()) return marker.doses;
  if (values_.empty()) marker.unpack(values_);
  return values_;
}

void MarkerTester::screen(const Marker& marker, const CodeCounts& counts, MarkerTest& test) const {
  const ScanOptions& options = study_.options;
  test.carriers = counts[1] + counts[2];
  test.n = counts[0] + test.carriers;
  auto total = static_cast<double>(counts[1] + 2 * counts[2]);
  std::int64_t unlike = test.n - counts[commonest_code(counts)];
  if (marker.real()) {
    total = marker.summary.sum;
    unlike = marker.summary.lowest < marker.summary.highest ? test.carriers : 0;
  }
  test.mean = test.n > 0 ? total / static_cast<double>(test.n) : not_computed;
  // Each side is one rounded quotient, so that a marker exactly at a limit stays.
  const auto alleles = static_cast<double>(2 * test.n);
  const double minor = std::min(total, alleles - total) / alleles;
  const double gaps = static_cast<double>(counts[3]) / static_cast<double>(marker.subjects);
  if (test.n == 0) {
    test.status = Status::all_missing;
  } else if (unlike == 0) {
    test.status = Status::constant;
  } else if (gaps > options.max_missing) {
    test.status = Status::often_missing;
  } else if (unlike < options.min_carriers) {
    test.status = Status::few_carriers;
  } else if (options.min_allele_frequency > 0 && minor < options.min_allele_frequency) {
    test.status = Status::rare_allele;
  }
}

const Outcome& MarkerTester::outcome_of(const Marker& marker, const CodeCounts& counts) {
  if (counts[Marker::missing] == 0) return study_.outcome;
  if (!reduced_) reduced_.emplace(study_.pooled);
  marker.find_missing(absent_);
  // Markers from one assay often lack the same subjects.
  if (absent_ != scored_without_) {
    scored_without_.clear();
    reduced_->leave_out(absent_);
    scored_without_.swap(absent_);
  }
  return *reduced_;
}

bool MarkerTester::censored_differently(const Marker& marker, bool complete) {
  if (sums_.censoring_square < (complete ? suspect_square : suspect_square_with_gaps)) return false;
  if (complete && !marker.real()) return study_.censoring.confirms(values(marker));
  const Cohort cohort = study_.cohort_of(values(marker));
  std::vector<double> doses;
  doses.reserve(cohort.size());
  for (const int level : cohort.level) doses.push_back(cohort.dose[level]);
  return CensoringScores(cohort).confirms(doses);
}

ScoredCohort MarkerTester::scored_with(const Marker& marker) {
  checkpoint();
  return {study_.cohort_of(values(marker)), study_.options.test.weight};
}

/// A quick tail, or else a rough sample, may dismiss a marker. A hit gets its single test.
PValue MarkerTester::screened_pvalue(const Marker& marker, const CodeCounts& counts,
                                     const Outcome& outcome) {
  const Question question = Question::of(study_.options.test);
  std::optional<Tails> tails;
  if (sums_.variance > 0) {
    tails = quick_->tails(marker, counts, outcome, sums_);
  } else if (marker.real()) {  // Real doses have no single test to say that nothing can vary.
    tails = Tails::of_masses(-infinity, 0, -infinity, question.mid_p, Route::support_edge);
  }
  std::optional<PValue> quick;
  if (tails) quick = combine_tails(question, 0, *tails, *tails);
  // An ordinary p-value to 1% needs more ties of the sum than the series know of.
  const double log_precise = std::max(log_dismissed_, std::log(strict_pvalue));
  const bool coarse =
      quick && (quick->route == Route::carrier_series || quick->route == Route::dose_series) &&
      !question.mid_p;
  if (quick && (is_exact(quick->route) || quick->log_p > (coarse ? log_precise : log_dismissed_)))
    return *quick;

  const ScoredCohort scored = scored_with(marker);
  if (!quick) {
    const PValue rough = permutation_pvalue(scored.linear(), question, rough_precision);
    if (!rough.resamples || rough.log_p > log_precise) return rough;
  }
  const PValue single = permutation_pvalue(scored.linear(), question);
  // Sampling that falls short of its aim can still bear out a quick tail, which is then the closer.
  const bool borne_out = quick && !single.warnings.empty() && single.standard_error &&
                         std::abs(probability(quick->log_p) - probability(single.log_p)) <
                             std::min(3 * *single.standard_error, probability(single.log_p) / 10);
  return borne_out ? *quick : single;
}

void MarkerTester::test_by_ranks(const Marker& marker, const CodeCounts& counts, MarkerTest& test) {
  const TestOptions& options = study_.options.test;
  const Question question = Question::of(options);
  const Outcome& outcome = outcome_of(marker, counts);
  sums_.add_up(marker, counts, outcome);
  test.observed = std::llround(sums_.observed);
  test.expected = sums_.expected;
  if (sums_.variance > 0) {
    test.statistic = sums_.law.observed * outcome.unit() * sums_.dose_unit;
    test.z = sums_.law.observed / std::sqrt(sums_.variance);
  }
  test.normal_pvalue = normal_probability(test.z, question.alternative);
  test.unequal_follow_up =
      options.check_follow_up && censored_differently(marker, counts[Marker::missing] == 0);

  PValue p;
  if (quick_) {
    p = screened_pvalue(marker, counts, outcome);
  } else if (is_plain_normal(options.method) && sums_.variance > 0) {
    p = normal_pvalue(test.z, question);
  } else {
    const ScoredCohort scored = scored_with(marker);
    require_supported({Feature::scan, scored.cohort, options});
    p = pvalue_by(options.method, scored, question);
  }
  test.log_pvalue = p.log_p;
  test.pvalue = probability(p.log_p);
  test.method = method_name(options.method, p.route);
  test.route = name_of(p.route);
  if (!p.warnings.empty()) test.status = Status::approximate;
  if (sums_.variance == 0) test.status = Status::no_information;
}

void MarkerTester::test_adjusted(const Marker& marker, MarkerTest& test) {
  const std::span<const double> all = values(marker);
  const AdjustedMarker found = study_.adjusted->test(all, study_.options.hit_level, workspace_);
  test.status = found.status;
  if (test.status == Status::determined || test.status == Status::constant) return;
  test.observed = found.observed;
  test.expected = found.expected;
  if (marker.real() && marker.summary.lowest < 0) {  // Those below 0 are carriers too.
    const std::span<const double> residuals = study_.adjusted->model().regression.residuals();
    for (std::size_t i = 0; i < all.size(); ++i) {
      if (!(all[i] < 0)) continue;
      test.observed += study_.pooled.cohort.event[i];
      test.expected += study_.pooled.cohort.event[i] - residuals[i];
    }
  }
  test.statistic = found.statistic;
  test.z = found.z;
  test.log_pvalue = found.log_pvalue;
  test.pvalue = probability(found.log_pvalue);
  test.normal_pvalue = found.normal_pvalue;
  test.method = method_of(found.route);
  test.route = name_of(found.route);
  test.unequal_follow_up = found.unequal_follow_up;
  if (found.log_follow_up_pvalue) note_follow_up(*found.log_follow_up_pvalue, test);
}

void MarkerTester::leave_untested(const Marker& marker, MarkerTest& test) const {
  marker.for_each_unlike(0, [&](std::size_t i, int code) {
    if (code != Marker::missing) test.observed += study_.pooled.cohort.event[i];
  });
  const bool varies = test.status != Status::constant && test.status != Status::all_missing;
  test.expected = varies ? not_computed : static_cast<double>(test.observed);
  test.statistic = test.z = test.pvalue = test.log_pvalue = test.normal_pvalue = not_computed;
}

MarkerTest MarkerTester::test(const Marker& marker) {
  values_.clear();
  MarkerTest test;
  const CodeCounts counts = marker.count();
  screen(marker, counts, test);
  if (test.status == Status::tested) {
    const MarkerTest screened = test;
    const auto give_up = [&] {
      test = screened;
      test.status = Status::failed;
    };
    try {
      study_.adjusted ? test_adjusted(marker, test) : test_by_ranks(marker, counts, test);
    } catch (const ConvergenceError&) {
      give_up();
    } catch (const BudgetError&) {
      give_up();
    }
  }
  if (test.status == Status::no_information) return test;
  if (test.status != Status::tested && test.status != Status::approximate) {
    leave_untested(marker, test);
  } else if (test.pvalue <= study_.options.hit_level) {
    describe_hit(study_, values(marker), test);
  }
  return test;
}

}  // namespace saddlerank::detail::inference
