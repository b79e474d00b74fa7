#pragma once

#include "inference/interval/shifted_test.hpp"
#include "inference/interval/step_search.hpp"

namespace saddlerank::detail::inference {

/// The margins of a test at level alpha in each of the tails that the alternative names. Only their
/// signs decide an interval, so a cheaper calculation stands in wherever it leaves no doubt of
/// them.
class Verdicts {
 public:
  Verdicts(ShiftedTest& test, const Method& method, Alternative alternative, double alpha);

  Margins operator()(double shift);

  MethodLog log;

 private:
  Margins margins_of(const PValue& p) const;
  std::optional<Margins> rough_margins();

  ShiftedTest& test_;
  const Method& method_;
  Alternative alternative_;
  double critical_;
};

}  // namespace saddlerank::detail::inference
