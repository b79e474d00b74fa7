#pragma once

#include "tail/fourier/markers/secondary_peaks.hpp"
#include "tail/pvalue.hpp"

namespace saddlerank::detail::tail {

// A scan chooses this series for a marker of real doses whose law is too skewed for the
// Cornish-Fisher expansion, in a cohort of 80 or more.

/// The tail of a marker of real doses, as a Fourier series on the line through its saddlepoint.
/// `doses` holds those of each of the law's strata. The series is lengthened until its error is
/// below `wanted`, or as far as is affordable.
TailEstimate dose_series_tail(const MarkerLaw& law, std::span<const std::span<const double>> doses,
                              const LawShape& shape, const SecondaryPeaks::Peaks& peaks,
                              double wanted);

}  // namespace saddlerank::detail::tail
