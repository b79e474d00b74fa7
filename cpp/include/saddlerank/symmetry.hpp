#pragma once

#include <cstdint>
#include <optional>

#include "saddlerank/test.hpp"

namespace saddlerank {

struct SymmetryOptions {
  enum class Scale { log, linear };

  std::optional<double> center = {};  ///< On the time scale; by default the median of the times.
  Scale scale = Scale::log;
};

struct SymmetryResult {
  TestResult test;  ///< Group 0 is at or below the centre and group 1 above it.
  double center = 0.0;
  std::int64_t uninformative = 0;  ///< Subjects censored at or below the centre, who are left out.
};

/// Compares the distances from the centre of the times on either side of it. "Longer" is a longer
/// right tail. The sample may have strata and counts, but no delayed entry.
SymmetryResult symmetry(const Sample& sample, const SymmetryOptions& about = {},
                        const TestOptions& options = {});

}  // namespace saddlerank
