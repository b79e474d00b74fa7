#include "null/covariates/dose_law.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "null/covariates/columns.hpp"
#include "numeric/roots.hpp"

namespace saddlerank::detail {
namespace {

/// Six nodes match eleven moments of the doses.
constexpr std::size_t gauss_nodes = 6;
/// A polynomial this small, on doses of range 1, shows that fewer nodes already match them.
constexpr double vanishing_polynomial = 1e-4;
/// Allele counts and stages are within this many steps. Beyond it lumps are too many to matter.
constexpr double most_dose_steps = 4;

/// The orthonormal polynomials of a set of doses, by Stieltjes' three-term recurrence.
struct DosePolynomials {
  std::array<double, gauss_nodes> centre{}, link{};
  std::size_t degree = 0;

  explicit DosePolynomials(std::span<const double> x) {
    const auto n = static_cast<double>(x.size());
    std::vector<double> before(x.size()), now(x.size(), 1.0), next(x.size());
    double last_link = 0;
    do {
      for (std::size_t i = 0; i < x.size(); ++i) next[i] = x[i] * now[i] - last_link * before[i];
      const double middle = centre[degree] = dot(next, now) / n;
      for (std::size_t i = 0; i < x.size(); ++i) next[i] -= middle * now[i];
      last_link = link[degree++] = std::max(std::sqrt(dot(next, next) / n), 1e-100);
      for (double& value : next) value *= 1 / last_link;
      std::swap(before, now);
      std::swap(now, next);
    } while (degree < gauss_nodes && (degree == 1 || last_link > vanishing_polynomial));
  }

  /// The polynomial of this degree, and the sum of the squares of the lower ones.
  std::pair<double, double> at(std::size_t order, double x) const {
    double before = 0, now = 1, squares = 0;
    for (std::size_t k = 0; k < order; ++k) {
      squares += now * now;
      const double next = ((x - centre[k]) * now - (k > 0 ? link[k - 1] * before : 0)) / link[k];
      before = std::exchange(now, next);
    }
    return {now, squares};
  }

  /// The roots of the last polynomial, which is where its Sturm count of sign changes drops.
  double root(std::size_t index) const {
    double low = 0, high = 1;
    for (int step = 0; step < 45; ++step) {
      const double x = (low + high) / 2;
      std::size_t below = 0;
      double ratio = 1;
      for (std::size_t k = 0; k < degree; ++k) {
        ratio = centre[k] - x - (k > 0 ? square(link[k - 1]) / ratio : 0);
        below += ratio < 0;
      }
      (below > index ? high : low) = x;
    }
    return (low + high) / 2;
  }
};

}  // namespace

/// False, with nothing added, if there are too many.
bool DoseLaw::add_levels(std::span<const double> values) {
  const std::size_t first = dose.size();
  // One pass for each level, without a branch, is quicker than one that looks each value up.
  auto unseen = values.begin();
  for (std::size_t left = values.size(); left > 0;) {
    if (dose.size() - first == DoseMoments::most_levels) {
      dose.resize(first);
      count.resize(first);
      return false;
    }
    const std::span<const double> known(dose.data() + first, dose.size() - first);
    while (std::ranges::find(known, *unseen) != known.end()) ++unseen;
    const auto found = static_cast<std::size_t>(std::count(unseen, values.end(), *unseen));
    dose.push_back(*unseen);
    count.push_back(static_cast<double>(found));
    left -= found;
  }
  return true;
}

void DoseLaw::add_gauss_rule(std::span<const double> values) {
  const auto [lowest, highest] = std::ranges::minmax(values);
  std::vector<double> x(values.begin(), values.end());
  for (double& value : x) value = (value - lowest) / (highest - lowest);
  const DosePolynomials polynomials(x);
  const std::size_t first = count.size();
  double total = 0;
  for (std::size_t k = 0; k < polynomials.degree; ++k) {
    const double node = polynomials.root(k);
    dose.push_back(lowest + node * (highest - lowest));
    total += count.emplace_back(1 / polynomials.at(polynomials.degree, node).second);
  }
  for (double& share : std::span(count).subspan(first)) {
    share *= static_cast<double>(values.size()) / total;
  }
}

void DoseLaw::choose_unit(bool counted) {
  double step = infinity, second = 0, third = 0;
  for (const Block& block : blocks) {
    const double mean = dot(doses(block), counts(block)) / static_cast<double>(block.subjects);
    for (std::size_t l = 0; l < block.levels; ++l) {
      const double own = doses(block)[l];
      second += counts(block)[l] * square(own - mean);
      third += counts(block)[l] * square(own - mean) * std::abs(own - mean);
      for (const double other : doses(block).first(l)) step = std::min(step, std::abs(own - other));
    }
  }
  whole = counted && std::ranges::all_of(blocks, [&](const Block& block) {
            const auto [lowest, highest] = std::ranges::minmax(doses(block));
            return highest - lowest < (most_dose_steps + 0.5) * step &&
                   std::ranges::all_of(
                       doses(block),
                       [&](double value) {
                         return std::abs(value / step - std::round(value / step)) < 1e-9;
                       });
          });
  unit = whole ? step : third / second;
  if (!(unit > 0 && unit < infinity)) unit = 1;
  for (double& value : dose) value /= unit;
  for (double& value : given) value *= 1 / unit;
}

void DoseLaw::assign(std::span<const double> values, std::span<const std::size_t> stratum_start) {
  blocks.clear();
  dose.clear();
  count.clear();
  given.assign(values.size(), 0.0);
  bool counted = true;
  for (std::size_t s = 0; s + 1 < stratum_start.size(); ++s) {
    const std::size_t begin = stratum_start[s], first = dose.size();
    const auto own = values.subspan(begin, stratum_start[s + 1] - begin);
    if (!add_levels(own)) {
      add_gauss_rule(own);
      counted = false;
    }
    if (dose.size() - first < 2) {
      dose.resize(first);
      count.resize(first);
      continue;
    }
    blocks.push_back({s, begin, own.size(), first, dose.size() - first});
    const std::size_t commonest =
        std::ranges::max_element(counts(blocks.back())) - counts(blocks.back()).begin();
    std::swap(dose[first], dose[first + commonest]);
    std::swap(count[first], count[first + commonest]);
    const double origin = dose[first];
    for (double& value : std::span(dose).subspan(first)) value -= origin;
    for (std::size_t i = 0; i < own.size(); ++i) given[begin + i] = own[i] - origin;
  }
  choose_unit(counted);
}

double DoseLaw::squares(const Block& block) const {
  const double mean = dot(doses(block), counts(block)) / static_cast<double>(block.subjects);
  double total = 0;
  for (std::size_t l = 0; l < block.levels; ++l) {
    total += counts(block)[l] * square(doses(block)[l] - mean);
  }
  return total;
}

}  // namespace saddlerank::detail
