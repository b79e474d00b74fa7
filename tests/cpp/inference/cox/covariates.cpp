#include <doctest/doctest.h>

#include <cmath>
#include <vector>

#include "inference/cox/adjusted_tester.hpp"
#include "saddlerank/hazard_ratio.hpp"

using namespace saddlerank;
using namespace saddlerank::detail::inference;

TEST_CASE("covariates give the values of R's coxph") {
  const std::vector<double> time{1, 3, 4, 6, 8, 2, 5, 7, 9, 10}, x{3, 1, 4, 1, 5, 9, 2, 6, 5, 3};
  const std::vector<int> event{1, 1, 1, 0, 1, 0, 1, 1, 1, 0}, group{0, 0, 0, 0, 0, 1, 1, 1, 1, 1};
  const std::vector<Covariate> covariates{{"x", x}};
  CHECK(cox_fit({time, event}, covariates).coefficients.at(0).estimate ==
        doctest::Approx(-0.09943259));
  const AdjustedTestResult test = adjusted_logrank({time, event}, group, covariates);
  CHECK(test.normal_pvalue == doctest::Approx(0.1744539));
  const std::vector<double> dose(group.begin(), group.end());
  CHECK(hazard_ratio({time, event}, dose, {.covariates = covariates}).ratio.estimate ==
        doctest::Approx(0.3139562));
  const std::vector<Covariate> bad_codes{{"x", x, {"a", "b"}}};
  CHECK_THROWS_AS(cox_fit({time, event}, bad_codes), InvalidArgument);
}

TEST_CASE("a marker with gaps is tested as if those subjects were not there") {
  std::vector<double> time, x, marker, kept_time, kept_x, kept_marker;
  for (int i = 1; i <= 90; ++i) {
    time.push_back(i);
    x.push_back(std::sin(i * i) - i / 90.0);
    marker.push_back(i % 7 == 0 ? std::nan("") : i * i % 5 % 3);
    if (i % 7 == 0) continue;
    kept_time.push_back(time.back());
    kept_x.push_back(x.back());
    kept_marker.push_back(marker.back());
  }
  const std::vector<int> event(90, 1);
  const std::vector<Covariate> all{{"x", x}}, kept{{"x", kept_x}};
  const AdjustedTester tester(make_cohort({time, event}, Levels::pooled(90)), all, 90, {});
  AdjustedTester::Workspace workspace;
  const AdjustedMarker found = tester.test(marker, 0, workspace);
  const AdjustedTestResult expected =
      adjusted_trend({kept_time, std::span(event).first(78)}, kept_marker, kept);
  CHECK(found.n == 78);
  CHECK(found.z == doctest::Approx(*expected.z));
  CHECK(found.log_pvalue == doctest::Approx(expected.log_pvalue));
  CHECK(tester.test(x, 0, workspace).status == AdjustedMarker::Status::determined);
}
