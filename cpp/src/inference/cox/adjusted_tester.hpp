#pragma once

#include <memory>

#include "law/covariates/null_model.hpp"
#include "saddlerank/scan.hpp"
#include "tail/saddlepoint/covariates/conditional_saddlepoint.hpp"

namespace saddlerank::detail::inference {

/// One marker's test, adjusted for covariates. Carriers are the subjects with a value above 0.
struct AdjustedMarker {
  using Status = MarkerTest::Status;  ///< If it is not tested, only the counts are set.

  Status status = Status::tested;
  std::int64_t n = 0;  ///< Subjects with a value.
  std::int64_t carriers = 0;
  std::int64_t observed = 0;  ///< Events among the carriers.
  double expected = 0.0;      ///< The same by the covariates alone.
  double statistic = 0.0;     ///< The sum of marker times martingale residual.
  double variance = 0.0;      ///< Of the statistic, as in Cox's score test.
  double z = 0.0;
  double log_pvalue = 0.0;
  double normal_pvalue = 1.0;
  std::optional<Alternative> direction;
  Route route = Route::normal;
  /// By the Poisson law, which does not assume equal follow-up.
  std::optional<double> log_follow_up_pvalue;
  bool unequal_follow_up = false;  ///< Looked for only where the saddlepoint is used.
};

/// Fits Cox's model to the covariates once, and then tests any number of markers. Threads can share
/// it, each with its own workspace, and a result depends on nothing but its marker.
///
/// With Saddlepoint every marker gets the conditional saddlepoint. So does every marker of a small
/// cohort with Auto; in a large one, those with a two-sided p-value clearly above 0.05 get the
/// three-moment tail instead. A marker with missing values is tested on its other subjects: the
/// model is fitted again unless it gets the three-moment tail, for which a few gaps are filled with
/// the stratum's mean.
class AdjustedTester {
 public:
  struct Workspace {
    std::vector<double> centred, projections, scratch;
    MarkerMoments moments{};
    double unit = 1.0, unexplained = 1.0;
    ConditionalSaddlepoint saddlepoint;
  };

  /// The covariates have a value for each of the sample's `rows`, and are copied. The cohort's
  /// levels are not used. Throws InvalidArgument for bad covariates. Ties::grouped is Breslow's
  /// rule, and Ties::average_scores is Efron's.
  AdjustedTester(Cohort cohort, std::span<const Covariate> covariates, std::size_t rows,
                 const TestOptions& options);

  /// `values` are in the cohort's order: 0 and 1, allele counts or any doses up to 1e300 in size,
  /// with NaN for a missing one. A p-value up to `checked_level` gets the follow-up p-value too.
  AdjustedMarker test(std::span<const double> values, double checked_level,
                      Workspace& workspace) const;

  const Cohort& cohort() const { return cohort_; }
  const Basis& basis() const { return basis_; }
  const NullModel& model() const { return model_; }
  CoxTies ties() const { return ties_; }
  /// About the fit, such as a monotone likelihood. Report them once.
  std::vector<Warning> warnings() const;

 private:
  AdjustedMarker score_test(const NullModel& model, std::span<const double> values,
                            Workspace& workspace) const;

  void take_saddlepoint(AdjustedMarker& result, const NullModel& model, double checked_level,
                        Workspace& workspace) const;
  AdjustedMarker test_on_the_rest(std::span<const double> values, double checked_level,
                                  Workspace& workspace) const;
  bool follow_up_differs(std::span<const double> values, Workspace& workspace) const;

  Question question_;
  CoxTies ties_;
  bool normal_, screened_ = false;
  Cohort cohort_;
  Basis basis_;
  NullModel model_;
  std::unique_ptr<NullModel> censoring_;
};

}  // namespace saddlerank::detail::inference
