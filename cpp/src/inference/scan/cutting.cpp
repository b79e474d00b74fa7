#include "inference/scan/cutting.hpp"

#include <algorithm>
#include <cstring>

#include "numeric/kernels.hpp"

namespace saddlerank::detail::inference {
namespace {

// Counting is vectorised, and so a pass costs a fiftieth of std::nth_element. Smooth data need
// about six passes.
constexpr int most_counting_passes = 12;

/// A limit with exactly the `wanted` smallest values, and their equals, at or below it.
double limit_for(std::span<const double> values, const ValueSummary& summary, std::size_t wanted,
                 std::vector<double>& scratch) {
  double low = summary.lowest, high = summary.highest;
  std::size_t up_to_low = kernels().count_up_to(values, low);
  auto up_to_high = static_cast<std::size_t>(summary.count);
  if (up_to_low >= wanted) return low;
  // False position, from the mean. An end that stays put twice counts half (the Illinois rule).
  double limit = summary.sum / summary.count;
  auto lack = static_cast<double>(wanted - up_to_low),
       excess = static_cast<double>(up_to_high - wanted);
  bool was_short = false;
  for (int pass = 0; pass < most_counting_passes && low < limit && limit < high; ++pass) {
    const std::size_t count = kernels().count_up_to(values, limit);
    if (count == wanted) return limit;
    const bool is_short = count < wanted;
    if (pass > 0 && is_short == was_short) (is_short ? excess : lack) /= 2;
    (is_short ? low : high) = limit;
    (is_short ? up_to_low : up_to_high) = count;
    (is_short ? lack : excess) = static_cast<double>(is_short ? wanted - count : count - wanted);
    was_short = is_short;
    limit = low + (high - low) * lack / (lack + excess);
  }
  std::size_t between = 0;
  for (const double value : values) {
    scratch[between] = value;
    between += static_cast<std::size_t>(value > low) & static_cast<std::size_t>(value <= high);
  }
  double* const found = &scratch[wanted - up_to_low - 1];
  std::nth_element(scratch.data(), found, scratch.data() + between);
  return *found;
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
  scratch.resize(n);
  const ValueSummary summary = kernels().summarize_values(values);
  // Above the interpolated quantile is the same as above the order statistic just below it.
  const auto rank = static_cast<std::size_t>(quantile * std::max(summary.count - 1, 0.0) + 1e-9);
  const double limit = summary.count > 0 ? limit_for(values, summary, rank + 1, scratch) : 0.0;
  auto* const codes = reinterpret_cast<std::uint8_t*>(scratch.data());
  kernels().code_above(values, limit, codes);
  pack_codes({codes, n}, bits);
}

}  // namespace saddlerank::detail::inference
