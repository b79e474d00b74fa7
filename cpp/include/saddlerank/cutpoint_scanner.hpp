#pragma once

#include <memory>
#include <span>

#include "saddlerank/scan.hpp"

namespace saddlerank {

/// Tests one marker after another at its best cut, from draws that they share. It is what a scan
/// with `best_split` uses. Threads can share it, and no result depends on the other markers.
class CutpointScanner {
 public:
  /// Copies what it needs, and refuses the options that do not go with a search.
  CutpointScanner(const Sample& sample, const ScanOptions& options);

  /// One value for each row of the sample. NaN is missing.
  MarkerTest test(std::span<const double> marker) const;

 private:
  class Shared;
  std::shared_ptr<const Shared> shared_;
};

}  // namespace saddlerank
