#include "law/covariates/dose_law.hpp"

#include <algorithm>
#include <array>
#include <utility>

#include "numeric/linear/cholesky.hpp"
#include "numeric/linear/columns.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail::law {
namespace {

/// Five nodes between the least and the greatest dose match eleven moments.
constexpr std::size_t gauss_nodes = 5;
/// A polynomial this small, on doses of range 1, shows that fewer nodes already match them.
constexpr double vanishing_polynomial = 1e-7;
/// Allele counts and stages are within this many steps. Beyond it modes are too many to matter.
constexpr double most_dose_steps = 4;

/// In larger strata, conditioning by the saddlepoint errs by under 1% of the variance.
constexpr std::size_t largest_matched_set = 8;

/// The orthonormal polynomials of weighted doses between 0 and 1, by Stieltjes' three-term
/// recurrence.
struct DosePolynomials {
  std::array<double, gauss_nodes> centre{}, link{};
  std::size_t degree = 0;

  DosePolynomials(std::span<const double> x, std::span<const double> weight, double total) {
    // Each polynomial is held as its values times the roots of the shares.
    std::vector<double> before(x.size()), now(x.size()), next(x.size());
    for (std::size_t i = 0; i < x.size(); ++i) now[i] = std::sqrt(weight[i] / total);
    double last_link = 0;
    do {
      for (std::size_t i = 0; i < x.size(); ++i) next[i] = x[i] * now[i] - last_link * before[i];
      const double middle = centre[degree] = dot(next, now);
      for (std::size_t i = 0; i < x.size(); ++i) next[i] -= middle * now[i];
      last_link = link[degree++] = std::max(std::sqrt(dot(next, next)), 1e-100);
      for (double& value : next) value *= 1 / last_link;
      std::swap(before, now);
      std::swap(now, next);
    } while (degree < gauss_nodes && last_link > vanishing_polynomial);
  }

  /// Christoffel's function: the share of the weight that a node at x has.
  double share(double x) const {
    double before = 0, now = 1, squares = 0;
    for (std::size_t k = 0; k < degree; ++k) {
      squares += now * now;
      const double next = ((x - centre[k]) * now - (k > 0 ? link[k - 1] * before : 0)) / link[k];
      before = std::exchange(now, next);
    }
    return 1 / squares;
  }

  /// The roots of the last polynomial: by Golub and Welsch, the eigenvalues of Jacobi's matrix.
  std::vector<double> roots() const {
    std::vector<double> jacobi(degree * degree);
    for (std::size_t k = 0; k < degree; ++k) {
      jacobi[k * (degree + 1)] = centre[k];
      if (k > 0) jacobi[k * (degree + 1) - 1] = link[k - 1];
    }
    return eigenvalues(jacobi, degree);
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

/// Lobatto's rule, which has nodes at both ends, and so reaches as far as the doses do. Its inner
/// nodes are those of Gauss's rule for the weight x (1 - x).
void DoseLaw::add_gauss_rule(std::span<const double> values) {
  const auto [lowest, highest] = std::ranges::minmax(values);
  std::vector<double> x(values.size()), weight(values.size());
  double total = 0, at_top = 0;
  for (std::size_t i = 0; i < x.size(); ++i) {
    at_top += x[i] = (values[i] - lowest) / (highest - lowest);
    total += weight[i] = x[i] * (1 - x[i]);
  }
  double at_bottom = static_cast<double>(x.size()) - at_top;
  const DosePolynomials polynomials(x, weight, total);
  for (const double node : polynomials.roots()) {
    if (!(node > vanishing_polynomial && node < 1 - vanishing_polynomial)) continue;
    dose.push_back(lowest + node * (highest - lowest));
    count.push_back(total * polynomials.share(node) / (node * (1 - node)));
    at_top -= count.back() * node;
    at_bottom -= count.back() * (1 - node);
  }
  // Each end keeps at least its own subject, but for rounding.
  dose.insert(dose.end(), {lowest, highest});
  count.insert(count.end(), {std::max(at_bottom, 1.0), std::max(at_top, 1.0)});
}

void DoseLaw::choose_unit() {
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
  counted = true;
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
  choose_unit();
}

bool DoseLaw::is_matched_set(const Block& block) const {
  return block.subjects <= largest_matched_set && block.levels == 2 && counts(block)[1] == 1;
}

}  // namespace saddlerank::detail::law
