#include "null/choice/dispatch.hpp"

#include "null/asymptotic/edgeworth.hpp"
#include "null/asymptotic/normal.hpp"
#include "null/choice/automatic.hpp"
#include "null/choice/exact.hpp"
#include "null/follow_up/artificial_censoring.hpp"
#include "null/follow_up/follow_up.hpp"
#include "null/resampling/monte_carlo.hpp"
#include "null/risk_set/risk_set.hpp"
#include "null/saddlepoint/saddlepoint.hpp"
#include "numeric/check.hpp"

namespace saddlerank::detail {
namespace {

template <class Options, class Data>
concept Takes = requires(const Options& options, const Data& data, const Question& question) {
  null_pvalue(options, data, question);
};

}  // namespace

PValue pvalue_by(const Method& method, const ScoredCohort& scored, const Question& question) {
  if (!scored.cohort.entry.empty() && !std::holds_alternative<Normal>(method)) {
    reject("entry", "given",
           "needs method='normal': with delayed entry the labels are not exchangeable");
  }
  if (!scored.cohort.ordered && question.alternative != Alternative::two_sided) {
    reject("alternative", "one-sided",
           "must be 'two-sided' for three or more groups; use trend if they are ordered");
  }
  return std::visit(
      [&]<class Options>(const Options& options) {
        if constexpr (Takes<Options, ScoredCohort>) {
          return null_pvalue(options, scored, question);
        } else {
          return null_pvalue(options, scored.linear(), question);
        }
      },
      method);
}

PValue pvalue_by(const Method& method, const LinearStatistic& statistic, const Question& question) {
  return std::visit(
      [&]<class Options>(const Options& options) -> PValue {
        if constexpr (Takes<Options, LinearStatistic>) {
          return null_pvalue(options, statistic, question);
        } else {
          reject(
              "method", "one that needs survival times",
              "must be 'auto', 'saddlepoint', 'exact', 'monte-carlo' or 'normal' for fixed scores");
        }
      },
      method);
}

bool permutes_labels(const Method& method) {
  return std::visit([]<class Options>(const Options&) { return !Takes<Options, ScoredCohort>; },
                    method);
}

}  // namespace saddlerank::detail
