#pragma once

#include <cstdint>

namespace saddlerank::detail {

/// Inline, since std::popcount is a library call unless the build targets a recent processor.
inline int count_bits(std::uint64_t x) {
  x -= (x >> 1) & 0x5555555555555555;
  x = (x & 0x3333333333333333) + ((x >> 2) & 0x3333333333333333);
  return static_cast<int>((((x + (x >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101) >> 56);
}

}  // namespace saddlerank::detail
