#pragma once

#include "inference/scan/tails/lumps.hpp"

namespace saddlerank::detail {

/// The tail of a marker of real doses, as a Fourier series on the line through its saddlepoint.
/// `doses` holds those of each of the law's strata. The series is lengthened until its error is
/// below `wanted`, or as far as is affordable.
///
/// The moment generating function is the permanent of exp(s dose_i score_j), over n!. Sinkhorn's
/// scaling makes that matrix doubly stochastic at the saddlepoint. Each subject then draws a score
/// by its own row, and a term for the pairs of subjects forbids two of them the same score.
TailEstimate dose_series_tail(const MarkerLaw& law, std::span<const std::span<const double>> doses,
                              const LawShape& shape, const Lumps::Revivals& revivals,
                              double wanted);

}  // namespace saddlerank::detail
