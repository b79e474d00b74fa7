#include "inference/scan/cutting.hpp"

#include <algorithm>
#include <cstring>

#include "numeric/small_codes.hpp"

namespace saddlerank::detail {
namespace {

/// Quickselect without the branches that std::nth_element mispredicts half of the time, which
/// makes it four times as fast. That takes over for a few values, or after a run of poor pivots.
double order_statistic(std::span<double> values, std::span<double> spare, std::size_t rank) {
  double* const halves[] = {values.data(), spare.data()};
  for (int round = 1; values.size() > 8 && round < 64; ++round) {
    const double a = values.front(), b = values[values.size() / 2], c = values.back();
    const double pivot = std::max(std::min(a, b), std::min(std::max(a, b), c));
    double* const to = halves[round % 2];
    std::size_t below = 0, not_above = values.size();
    for (const double value : values) {
      to[below] = to[not_above - 1] = value;
      below += static_cast<std::size_t>(value < pivot);
      not_above -= static_cast<std::size_t>(value > pivot);
    }
    if (below <= rank && rank < not_above) return pivot;
    values = rank < below ? std::span(to, below) : std::span(to + not_above, to + values.size());
    if (rank >= below) rank -= not_above;
  }
  std::ranges::nth_element(values, values.begin() + static_cast<std::ptrdiff_t>(rank));
  return values[rank];
}

}  // namespace

void pack_codes(std::span<const std::uint8_t> codes, std::span<std::uint64_t> bits) {
  for (std::size_t i = 0; i < codes.size(); i += 8) {
    std::uint64_t eight = 0;
    if (i + 8 <= codes.size()) {
      std::memcpy(&eight, &codes[i], 8);
    } else {
      std::memcpy(&eight, &codes[i], codes.size() - i);
    }
    // The product gathers the lowest bit of each byte in the top byte.
    for (std::size_t digit = 0; digit < 2; ++digit) {
      bits[digit * bits.size() / 2 + i / 64] |=
          ((eight >> digit & 0x0101010101010101) * 0x0102040810204080 >> 56) << (i % 64);
    }
  }
}

void cut_at_quantile(std::span<const double> values, double quantile, std::vector<double>& scratch,
                     std::span<std::uint64_t> bits) {
  const std::size_t n = values.size();
  scratch.resize(2 * n);
  std::size_t present = 0;
  for (const double value : values) {
    scratch[present] = value;
    present += static_cast<std::size_t>(!std::isnan(value));
  }
  // Above the interpolated quantile is the same as above the order statistic just below it.
  double cut = 0;
  if (present > 0) {
    const auto rank = static_cast<std::size_t>(quantile * static_cast<double>(present - 1) + 1e-9);
    cut = order_statistic({scratch.data(), present}, {&scratch[n], n}, rank);
  }
  auto* const codes = reinterpret_cast<std::uint8_t*>(scratch.data());
  for (std::size_t i = 0; i < n; ++i)
    codes[i] = std::isnan(values[i]) ? nan_code : static_cast<std::uint8_t>(values[i] > cut);
  pack_codes({codes, n}, bits);
}

}  // namespace saddlerank::detail
