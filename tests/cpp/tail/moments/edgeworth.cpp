#include <doctest/doctest.h>

#include <cmath>

#include "tail/moments/edgeworth.hpp"

namespace saddlerank::detail::tail {
namespace {

TEST_CASE("the corrected deviate is finite and never falls, whatever the skewness") {
  using Form = Edgeworth::Form;
  for (const Form form : {Form::expansion, Form::exponential, Form::quadratic}) {
    for (const double skewness : {-30.0, -2.0, -0.3, 0.0, 1e-9, 0.05, 1.0, 1.9, 2.1}) {
      for (const double bias_share : {0.0, 0.2, 0.5}) {
        double previous = -1e300;
        bool rising = true;
        for (int step = -1400; step <= 1400; ++step) {
          const double value =
              corrected_deviate(form, {skewness, bias_share * skewness}, step / 20.0).value;
          rising = rising && std::isfinite(value) && value >= previous - 1e-9;
          previous = value;
        }
        CAPTURE(skewness);
        CHECK(rising);
      }
    }
  }
}

}  // namespace
}  // namespace saddlerank::detail::tail
