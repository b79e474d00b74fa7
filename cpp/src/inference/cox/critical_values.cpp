#include "numeric/check.hpp"

#include "numeric/special.hpp"
#include "saddlerank/hazard_ratio.hpp"
#include "tail/moments/edgeworth.hpp"

namespace saddlerank {

CriticalValues critical_values(double skewness, double bias, double alpha,
                               Alternative alternative) {
  using namespace detail::inference;
  require_fraction("alpha", alpha);
  if (!std::isfinite(skewness)) reject("skewness", skewness, "must be finite");
  if (!std::isfinite(bias)) reject("bias", bias, "must be finite");
  const double x = -normal_quantile_of_log(std::log(alpha) -
                                           (alternative == Alternative::two_sided ? log_two : 0));
  constexpr auto form = Edgeworth::Form::cornish_fisher;
  bool valid = true;
  const auto quantile = [&](double deviate) {
    const double z = corrected_quantile(form, {skewness, bias}, deviate);
    valid = valid && corrected_deviate(form, {skewness, bias}, z).valid;
    return z;
  };
  CriticalValues values{alternative == Alternative::shorter ? -infinity : quantile(-x),
                        alternative == Alternative::longer ? infinity : quantile(x)};
  if (!valid) {
    values.warnings.push_back(doubt(Warning::Kind::approximation, "edgeworth-past-range",
                                    "The Cornish-Fisher expansion is past its range (skewness " +
                                        to_text(skewness, 3) + ", alpha " + to_text(alpha, 3) +
                                        "), so the critical values are rough."));
  }
  return values;
}

}  // namespace saddlerank
