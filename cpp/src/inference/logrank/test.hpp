#pragma once

#include "data/cohort.hpp"
#include "saddlerank/test.hpp"

namespace saddlerank::detail::inference {

TestResult test_cohort(Cohort cohort, const TestOptions& options);

}  // namespace saddlerank::detail::inference
