#include "data/marker.hpp"

#include "numeric/bits.hpp"
#include "saddlerank/scan.hpp"

namespace saddlerank::detail::data {

CodeCounts Marker::count() const {
  CodeCounts counts{};
  for (std::size_t w = 0; w < low.size(); ++w) {
    counts[1] += count_bits(low[w] & ~high[w]);
    if (high[w] == 0) continue;
    counts[2] += count_bits(high[w] & ~low[w]);
    counts[3] += count_bits(high[w] & low[w]);
  }
  counts[0] = static_cast<std::int64_t>(subjects) - counts[1] - counts[2] - counts[3];
  return counts;
}

void Marker::unpack(std::vector<double>& values) const {
  if (real()) return values.assign(doses.begin(), doses.end());
  static constexpr double value_of[] = {0, 1, 2, not_computed};
  values.assign(subjects, 0.0);
  for_each_unlike(0, [&](std::size_t i, int own) { values[i] = value_of[own]; });
}

void Marker::find_missing(std::vector<std::uint32_t>& absent) const {
  absent.clear();
  for (std::size_t w = 0; w < low.size(); ++w) {
    for (std::uint64_t both = low[w] & high[w]; both != 0; both &= both - 1)
      absent.push_back(static_cast<std::uint32_t>(64 * w + std::countr_zero(both)));
  }
}

}  // namespace saddlerank::detail::data
