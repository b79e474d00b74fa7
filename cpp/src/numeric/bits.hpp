#pragma once

#include <array>
#include <cstdint>

namespace saddlerank::detail::numeric {

/// Inline, since std::popcount is a library call unless the build targets a recent processor.
inline int count_bits(std::uint64_t x) {
  x -= (x >> 1) & 0x5555555555555555;
  x = (x & 0x3333333333333333) + ((x >> 2) & 0x3333333333333333);
  return static_cast<int>((((x + (x >> 4)) & 0x0f0f0f0f0f0f0f0f) * 0x0101010101010101) >> 56);
}

/// Afterwards byte j of word i is what byte i of word j was.
inline void transpose_bytes(std::array<std::uint64_t, 8>& words) {
  constexpr std::uint64_t masks[] = {0x00ff00ff00ff00ff, 0x0000ffff0000ffff, 0x00000000ffffffff};
  for (unsigned level = 0; level < 3; ++level) {
    const unsigned step = 1U << level;
    for (unsigned i = 0; i < 8; ++i) {
      if ((i & step) != 0) continue;
      const std::uint64_t swapped = ((words[i] >> (8 * step)) ^ words[i + step]) & masks[level];
      words[i + step] ^= swapped;
      words[i] ^= swapped << (8 * step);
    }
  }
}

}  // namespace saddlerank::detail::numeric
