#pragma once

#include "tail/saddlepoint/groups/tilted_moments.hpp"

namespace saddlerank::detail::tail {

/// For three groups, the relative error of order 1/n in the saddlepoint density of the sizes and
/// the totals: rho_4 / 8 - rho_13^2 / 8 - rho_23^2 / 12. `moments` were last evaluated at `tilt`.
double second_order_term(const GroupLaw& law, const TiltedMoments& moments,
                         std::span<const double> tilt);

}  // namespace saddlerank::detail::tail
