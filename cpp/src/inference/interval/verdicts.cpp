#include "inference/interval/verdicts.hpp"

namespace saddlerank::detail {
namespace {

// A p-value that equals the level but for rounding accepts the shift.
constexpr double rounding_slack = 1e-10;
// In normal scores, several times the error of the saddlepoint for a smooth law, and of "auto".
constexpr double saddlepoint_doubt = 0.015;
constexpr double auto_doubt = 0.05;
constexpr double least_doubt = 0.001;

double nearest(const Margins& margins) {
  return std::min(std::abs(margins.lower), std::abs(margins.upper));
}

}  // namespace

Verdicts::Verdicts(ShiftedTest& test, const Method& method, Alternative alternative, double alpha)
    : test_(test),
      method_(method),
      alternative_(alternative),
      log_alpha_(std::log(alpha)),
      critical_(normal_quantile(alpha)) {
  doubt_[0] = doubt_[1] = std::holds_alternative<Exact>(method) ? auto_doubt : saddlepoint_doubt;
}

Margins Verdicts::margins_of(const PValue& p) const {
  const auto margin = [&](double log_p) {
    return std::clamp(normal_quantile_of_log(log_p), -40.0, 40.0) - critical_ + rounding_slack;
  };
  return {margin(p.log_lower), margin(p.log_upper)};
}

std::optional<Margins> Verdicts::rough_margins() {
  // The method itself always goes first, which lets it refuse its options.
  if (log.method.empty() || !traits_of(method_).follows_permutations) return std::nullopt;
  const double z = test_.z();
  if (std::abs(z) > std::abs(critical_) + 1 &&
      test_.log_tail_bound() < std::min(log_alpha_, log_complement(log_alpha_)) - log_two) {
    return Margins{z - critical_, -z - critical_};
  }
  const bool exact = std::holds_alternative<Exact>(method_);
  if (!(exact ? test_.binary() : mostly_saddlepoint())) return std::nullopt;
  const PValue rough = test_.pvalue(exact ? Method{Permutation{}} : Method{Saddlepoint{}});
  return rough.warnings.empty() ? std::optional(margins_of(rough)) : std::nullopt;
}

Margins Verdicts::operator()(double shift) {
  test_.move_to(shift, 0);
  std::optional<Margins> margins = rough_margins();
  if (!margins || nearest(*margins) < doubt_[test_.z() > 0]) {
    const PValue p = test_.pvalue(method_);
    const std::optional<Margins> rough = std::exchange(margins, margins_of(p));
    smooth_ = p.smooth;
    // For a smooth law the saddlepoint's error changes slowly with the shift.
    if (rough && mostly_saddlepoint()) {
      doubt_[test_.z() > 0] = least_doubt + 3 * std::max(std::abs(rough->lower - margins->lower),
                                                         std::abs(rough->upper - margins->upper));
    }
    log.note(p.method, p.mid_p);
    // Doubts about a shift that is far from either limit do not touch the interval.
    if (nearest(*margins) < 0.3) log.warn(p.warnings);
  }
  if (alternative_ == Alternative::longer) margins->upper = infinity;
  if (alternative_ == Alternative::shorter) margins->lower = infinity;
  return *margins;
}

}  // namespace saddlerank::detail
