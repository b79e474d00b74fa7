#include "law/follow_up/imputation.hpp"

#include <algorithm>

#include "numeric/special.hpp"

namespace saddlerank::detail::law {

std::vector<Imputations::Beyond> Imputations::add(std::span<const Observation> subjects,
                                                  std::uint32_t remainder) {
  const std::size_t table = slices_.size();
  // The extra eighth keeps rounding from putting two jumps in one slice.
  const std::size_t count = subjects.size() + subjects.size() / 8 + 1;
  slices_.resize(table + count, {infinity, {remainder, remainder}});
  Slice* const slices = &slices_[table];

  // Survival is measured in slices. A time owns the places between its survival and the last.
  std::vector<Beyond> tails(subjects.size());
  auto survival = static_cast<double>(count);
  std::size_t unfilled = count;
  Slice* straddling = nullptr;
  for (std::size_t first = 0, last = 0; first < subjects.size(); first = last) {
    double complete = 0;
    for (; last < subjects.size() && subjects[last].time == subjects[first].time; ++last) {
      complete += subjects[last].complete;
    }
    if (complete > 0) {
      const auto at_risk = static_cast<double>(subjects.size() - first);
      const std::uint32_t value = subjects[first].value;
      survival *= (at_risk - complete) / at_risk;
      if (straddling != nullptr) straddling->value[0] = value;
      const auto reached = static_cast<std::size_t>(survival);
      std::fill(slices + reached, slices + unfilled, Slice{infinity, {value, value}});
      straddling = slices + reached;
      *straddling = {survival, {remainder, value}};
      unfilled = reached;
    }
    std::fill(tails.data() + first, tails.data() + last, Beyond{survival * 0x1p-32, table});
  }
  return tails;
}

}  // namespace saddlerank::detail::law
