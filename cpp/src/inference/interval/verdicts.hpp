#pragma once

#include "inference/interval/shifted_test.hpp"
#include "inference/interval/step_search.hpp"

namespace saddlerank::detail {

/// The margins of a test at level alpha in each of the tails that the alternative names. Only their
/// signs decide an interval, so a cheaper calculation stands in wherever it leaves no doubt of
/// them.
class Verdicts {
 public:
  Verdicts(ShiftedTest& test, const Method& method, Alternative alternative, double alpha);

  Margins operator()(double shift);

  /// Whether the plain saddlepoint is standing in, except next to the limits.
  bool mostly_saddlepoint() const {
    return smooth_ && std::holds_alternative<Permutation>(method_);
  }

  MethodLog log;

 private:
  Margins margins_of(const PValue& p) const;
  std::optional<Margins> rough_margins();

  ShiftedTest& test_;
  const Method& method_;
  Alternative alternative_;
  double log_alpha_, critical_;
  bool smooth_ = false;  ///< What the method last found of the law.
  double doubt_[2];      ///< How far rough margins may be off, below and above the mean.
};

}  // namespace saddlerank::detail
