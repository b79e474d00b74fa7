#include "numeric/sort.hpp"

#include <algorithm>
#include <bit>
#include <numeric>
#include <vector>

#include "numeric/parallel.hpp"

namespace saddlerank::detail::numeric {
namespace {

// These affect only speed. Insertion is quick within a short run, and the counters of so many
// buckets stay in the first cache.
constexpr std::size_t short_run = 24;
constexpr int most_bucket_bits = 11;

/// An integer that rises with the key. Within one sign it is nearly linear in log |key|.
std::uint64_t ordinal(double key) {
  const auto bits = std::bit_cast<std::uint64_t>(key + 0.0);
  return bits ^ ((0 - (bits >> 63)) | std::uint64_t{1} << 63);
}

void insertion_sort(std::span<Keyed> items) {
  for (std::size_t i = 1; i < items.size(); ++i) {
    const Keyed item = items[i];
    std::size_t j = i;
    for (; j > 0 && item.key < items[j - 1].key; --j) items[j] = items[j - 1];
    items[j] = item;
  }
}

/// Puts the items into buckets by the leading bits of their ordinals, until each lies within a
/// short run of its place. Unlike comparisons, this mispredicts few branches.
void distribute(std::span<Keyed> items, Keyed* spare) {
  if (items.size() > 100'000) checkpoint();
  std::uint64_t low = UINT64_MAX;
  std::uint64_t high = 0;
  for (const Keyed& item : items) {
    low = std::min(low, ordinal(item.key));
    high = std::max(high, ordinal(item.key));
  }
  if (low == high) return;
  const int bits = std::min(static_cast<int>(std::bit_width(items.size())) + 1, most_bucket_bits);
  const int shift = std::max(static_cast<int>(std::bit_width(high - low)) - bits, 0);
  const auto bucket = [&](const Keyed& item) { return (ordinal(item.key) - low) >> shift; };

  std::vector<std::uint32_t> next(((high - low) >> shift) + 2);
  for (const Keyed& item : items) ++next[bucket(item) + 1];
  const bool crowded = std::ranges::max(next) > short_run;
  std::partial_sum(next.begin(), next.end(), next.begin());
  for (const Keyed& item : items) spare[next[bucket(item)]++] = item;
  std::copy_n(spare, items.size(), items.begin());
  if (!crowded) return;
  std::uint32_t begin = 0;
  for (const std::uint32_t end : next) {
    if (end - begin > short_run) distribute(items.subspan(begin, end - begin), spare);
    begin = end;
  }
}

}  // namespace

void sort_by_key(std::span<Keyed> items) {
  if (items.size() > short_run) {
    std::vector<Keyed> spare(items.size());
    distribute(items, spare.data());
  }
  insertion_sort(items);
}

}  // namespace saddlerank::detail::numeric
