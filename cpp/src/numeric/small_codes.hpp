#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <span>
#include <type_traits>

#include "numeric/portable.hpp"

namespace saddlerank::detail::numeric {

inline constexpr std::uint8_t nan_code = 3;
inline constexpr std::uint8_t invalid_code = 4;

/// 0, 1 and 2 as themselves, or one of the codes above. It has no branches, so loops vectorise.
template <class T>
SADDLERANK_INLINE std::uint8_t small_code(T value) {
  if constexpr (std::is_floating_point_v<T>) {
    const T one_or_invalid = value == 1 ? T{1} : T{invalid_code};
    const T two_or_that = value == 2 ? T{2} : one_or_invalid;
    const T zero_or_that = value == 0 ? T{0} : two_or_that;
    return static_cast<std::uint8_t>(
        static_cast<int>(std::isnan(value) ? T{nan_code} : zero_or_that));
  } else {
    return static_cast<std::make_unsigned_t<T>>(value) < 3 ? static_cast<std::uint8_t>(value)
                                                           : invalid_code;
  }
}

/// Returns the bitwise or of the codes.
template <class T>
SADDLERANK_INLINE std::uint8_t small_codes(const T* SADDLERANK_RESTRICT values,
                                           std::ptrdiff_t stride, std::span<std::uint8_t> codes) {
  std::uint8_t* SADDLERANK_RESTRICT to = codes.data();
  std::uint8_t all = 0;
  for (std::ptrdiff_t i = 0, count = std::ssize(codes); i < count; ++i)
    all |= to[i] = small_code(values[i * stride]);
  return all;
}

}  // namespace saddlerank::detail::numeric
