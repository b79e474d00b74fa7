#pragma once

#include <cstdint>
#include <span>

namespace saddlerank::detail::numeric {

struct Keyed {
  double key;
  std::uint64_t value;
};

/// Sorts by key, which must not be NaN. Equal keys keep their order.
void sort_by_key(std::span<Keyed> items);

}  // namespace saddlerank::detail::numeric
