#pragma once

#include <memory>
#include <span>

#include "saddlerank/scan.hpp"

namespace saddlerank {

namespace detail::inference {
class BlockScanner;
}

struct MarkerShifts {
  std::vector<Effect> effects;
  std::vector<Warning> warnings;  ///< That of the first marker whose shift rounding could move.
};

/// A scan that takes its markers a block at a time, so that they need not fit in memory. The
/// outcome is sorted and scored once, and no result depends on how the markers are cut into blocks.
/// One thread at a time may use it.
class Scanner {
 public:
  /// Copies what it needs. `rows` gives each row of the sample its row in the blocks, which may
  /// then hold other subjects too; by default the blocks have the sample's rows.
  explicit Scanner(const Sample& sample, ScanOptions options = {}, std::span<const int> rows = {});
  Scanner(Scanner&& other) noexcept;
  Scanner& operator=(Scanner&& other) noexcept;
  ~Scanner();

  /// Tests a block, which is not needed afterwards. The view lasts until the next call. A block
  /// that is refused leaves the scanner as it was.
  std::span<const MarkerTest> add(const Markers& block);

  /// The tests of all markers so far, with what depends on all of them. `shift` is left empty.
  ScanResult result() const;

  /// The shifts of the chosen columns of a block; NaN for a marker that does not vary.
  MarkerShifts intervals(const Markers& block, std::span<const std::int64_t> chosen) const;

 private:
  std::unique_ptr<detail::inference::BlockScanner> blocks_;
  Alternative alternative_;
  std::vector<MarkerTest> tests_;
};

}  // namespace saddlerank
