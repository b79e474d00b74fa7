#include "inference/interval/verdicts.hpp"

#include "route/methods.hpp"

namespace saddlerank::detail::inference {
namespace {

// A p-value that equals the level but for rounding accepts the shift.
constexpr double rounding_slack = 1e-10;
// In normal scores, several times the error of "permutation", which stands in for "exact".
constexpr double stand_in_doubt = 0.05;
// Doubts about a shift further than this from either limit, in normal scores, do not touch the
// interval.
constexpr double relevant_margin = 0.3;

double nearest(const Margins& margins) {
  return std::min(std::abs(margins.lower), std::abs(margins.upper));
}

}  // namespace

Verdicts::Verdicts(ShiftedTest& test, const Method& method, Alternative alternative, double alpha)
    : test_(test),
      method_(method),
      alternative_(alternative),

      critical_(normal_quantile(alpha)) {}

Margins Verdicts::margins_of(const PValue& p) const {
  const auto margin = [&](double log_p) {
    return std::clamp(normal_quantile_of_log(log_p), -40.0, 40.0) - critical_ + rounding_slack;
  };
  return {margin(p.log_lower), margin(p.log_upper)};
}

std::optional<Margins> Verdicts::rough_margins() {
  // The method itself goes first, so that the result has its route.
  if (!log.route || !std::holds_alternative<Exact>(method_) || !test_.binary()) return std::nullopt;
  const PValue rough = test_.pvalue(Permutation{});
  return rough.warnings.empty() ? std::optional(margins_of(rough)) : std::nullopt;
}

Margins Verdicts::operator()(double shift) {
  test_.move_to(shift, 0);
  std::optional<Margins> margins = rough_margins();
  if (!margins || nearest(*margins) < stand_in_doubt) {
    const PValue p = test_.pvalue(method_);
    margins = margins_of(p);
    log.note(p);
    if (nearest(*margins) < relevant_margin) log.warn(p.warnings);
  }
  if (alternative_ == Alternative::longer) margins->upper = infinity;
  if (alternative_ == Alternative::shorter) margins->lower = infinity;
  return *margins;
}

}  // namespace saddlerank::detail::inference
