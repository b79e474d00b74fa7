#pragma once

#include <cstdint>
#include <optional>

#include "saddlerank/test.hpp"

namespace saddlerank {

struct SymmetryOptions {
  enum class Scale { log, linear };

  std::optional<double> center = {};  ///< On the time scale; by default the median.
  Scale scale = Scale::log;
};

struct SymmetryResult {
  TestResult test;  ///< Group 0 is at or below the centre and group 1 above it.
  double center = 0.0;
  std::int64_t uninformative =
      0;  ///< Censored at or below the centre, and left out by the paper's test.
};

/// Compares the distances from the centre of the times on either side of it. "Longer" is a longer
/// right tail. The sample may have strata and counts, but no delayed entry.
///
/// Every method but Auto gives the test of Abd-Elfattah and Butler (2007), which holds its level
/// only for a given centre without censoring. Elsewhere Auto takes a test that allows for both.
SymmetryResult symmetry(const Sample& sample, const SymmetryOptions& about = {},
                        const TestOptions& options = {});

}  // namespace saddlerank
