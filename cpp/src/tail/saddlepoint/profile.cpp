#include "tail/saddlepoint/profile.hpp"

#include <numeric>

#include "numeric/kernels.hpp"
#include "numeric/parallel.hpp"

// The tilt's centres make K''_st vanish, so the solution s(t) has slope 0 and curvature
// -inverse(K''_ss) K'''_stt. The term of P(sizes) is rho_4 / 8 - rho_13^2 / 8 - rho_23^2 / 12.

namespace saddlerank::detail::tail {
namespace {

/// That term at t = 0, where it is Stirling's.
double stirling_term(std::span<const double> sizes, double subjects) {
  double term = 1 / subjects;
  for (const double size : sizes) term -= 1 / size;
  return term / 12;
}

/// The labels of a block, in coordinates in which the counts have the identity as covariance.
class WhiteLabels {
 public:
  explicit WhiteLabels(const TiltedLabels& labels)
      : labels_(labels),
        levels_(labels.levels),
        free_(levels_ - 1),
        corners_(levels_ * free_),
        gram_(levels_ * levels_) {
    std::vector<double> hessian(free_ * free_);
    for (std::size_t l = 0; l < free_; ++l) {
      for (std::size_t m = 0; m < levels_; ++m) hessian[l * free_ + l] += labels.coupling(l + 1, m);
      for (std::size_t m = 0; m < l; ++m) hessian[l * free_ + m] = -labels.coupling(l + 1, m + 1);
    }
    Cholesky cholesky;
    cholesky.factor(hessian.data(), free_, free_);
    for (std::size_t l = 1; l < levels_; ++l) {
      log_determinant += std::log(cholesky.pivot(l - 1));
      corners_[l * free_ + l - 1] = 1;
      cholesky.whiten({&corners_[l * free_], free_});
      for (std::size_t m = 1; m <= l; ++m)
        gram_[l * levels_ + m] = gram_[m * levels_ + l] = inner(corner(l), corner(m));
    }
    for (auto* sums : {&stt, &traced_sss, &mean_, &covariance_}) sums->resize(free_);
    for (auto* sums : {&filled_, &leaning_, &p_}) sums->resize(levels_);
    sst.resize(free_ * free_);
    level_means_.resize(levels_ * free_);
    sss_.resize(free_ * free_ * free_);
    for (std::size_t c = 0; c < labels.counts.size(); ++c) add_class(c);
    for (std::size_t l = 0; l < levels_; ++l) add_level(l);
  }

  /// The sum of the squares of K'''_sss.
  double squared_sss() const {
    double total = 0;
    for_each_triple([&](std::size_t a, std::size_t b, std::size_t d, std::size_t at) {
      total += square(sss_[at]) * (a == d ? 1 : a == b || b == d ? 3 : 6);
    });
    return total;
  }

  /// Derivatives of K. Those called traced are summed over pairs of equal indices of s.
  double log_determinant = 0, ttt = 0, tttt = 0, traced_sstt = 0, traced_ssss = 0;
  std::vector<double> stt, sst, traced_sss;

 private:
  std::span<const double> corner(std::size_t l) const { return {&corners_[l * free_], free_}; }

  template <class Visit>
  void for_each_triple(Visit&& visit) const {
    for (std::size_t a = 0, at = 0; a < free_; ++a) {
      for (std::size_t b = 0; b <= a; ++b) {
        for (std::size_t d = 0; d <= b; ++d) visit(a, b, d, at++);
      }
    }
  }

  /// Under level l the counts move by corner(l) - mean, and the statistic by y.
  void add_class(std::size_t c) {
    if (c % 1024 == 1023) checkpoint();
    const double count = labels_.counts[c];
    double centre = 0;
    std::ranges::fill(mean_, 0.0);
    std::ranges::fill(covariance_, 0.0);
    for (std::size_t l = 0; l < levels_; ++l) {
      p_[l] = labels_.chances(l)[c];
      centre += p_[l] * labels_.terms(l)[c];
      for (std::size_t a = 0; a < free_; ++a) mean_[a] += p_[l] * corner(l)[a];
    }
    const double mean_length = inner(mean_, mean_);
    double yy = 0, length = 0, squared_covariance = square(mean_length);
    for (std::size_t l = 0; l < levels_; ++l) {
      const double y = labels_.terms(l)[c] - centre, weight = count * p_[l];
      const double along = inner(corner(l), mean_);
      const double own_length = gram_[l * levels_ + l] - 2 * along + mean_length;
      yy += p_[l] * y * y;
      length += p_[l] * own_length;
      ttt += weight * y * y * y;
      tttt += weight * square(y * y);
      traced_sstt += weight * own_length * y * y;
      traced_ssss += weight * square(own_length);
      filled_[l] += weight;
      leaning_[l] += weight * y;
      squared_covariance -= 2 * p_[l] * square(along);
      for (std::size_t m = 0; m < levels_; ++m)
        squared_covariance += p_[l] * p_[m] * square(gram_[l * levels_ + m]);
      for (std::size_t a = 0; a < free_; ++a) {
        const double move = corner(l)[a] - mean_[a];
        covariance_[a] += p_[l] * y * move;
        stt[a] += weight * y * y * move;
        traced_sss[a] += weight * own_length * move;
        level_means_[l * free_ + a] += weight * mean_[a];
      }
    }
    tttt -= 3 * count * square(yy);
    traced_sstt -= count * (length * yy + 2 * inner(covariance_, covariance_));
    traced_ssss -= count * (square(length) + 2 * squared_covariance);
    for (std::size_t a = 0; a < free_; ++a) {
      for (std::size_t b = 0; b < free_; ++b)
        sst[a * free_ + b] -= count * (covariance_[a] * mean_[b] + mean_[a] * covariance_[b]);
    }
    for_each_triple([&](std::size_t a, std::size_t b, std::size_t d, std::size_t at) {
      sss_[at] += 2 * count * mean_[a] * mean_[b] * mean_[d];
    });
  }

  /// The parts of the third derivatives that are quicker to add by level than by class.
  void add_level(std::size_t l) {
    const auto e = corner(l);
    const double* u = &level_means_[l * free_];
    for (std::size_t a = 0; a < free_; ++a) {
      for (std::size_t b = 0; b < free_; ++b) sst[a * free_ + b] += leaning_[l] * e[a] * e[b];
    }
    for_each_triple([&](std::size_t a, std::size_t b, std::size_t d, std::size_t at) {
      sss_[at] += e[a] * e[b] * (filled_[l] * e[d] - u[d]) - e[d] * (e[a] * u[b] + e[b] * u[a]);
    });
  }

  const TiltedLabels& labels_;
  std::size_t levels_, free_;
  std::vector<double> corners_, gram_;  ///< What each label adds to the counts, and their products.
  std::vector<double> p_, mean_, covariance_;           ///< Of the class in hand.
  std::vector<double> filled_, leaning_, level_means_;  ///< Sums of p, p y and p mean, by level.
  std::vector<double> sss_;
};

}  // namespace

double ProfiledCgf::add_two_levels(const PermutationLaw& law, const PermutationLaw::Block& block,
                                   const Tilt& tilt, double* variances) {
  const std::size_t level = block.first_level + 1;
  const auto sizes = law.sizes(block);
  const LogisticCumulants k = kernels().logistic_cumulants(
      law.scores(block), law.counts(block), tilt.centre[level], tilt.s[level], tilt.t, variances);
  const double inverse = 1 / k.ss;
  third += k.ttt;
  fourth += k.tttt - 3 * square(k.stt) * inverse;
  log_root -= std::log(k.ss * block.subjects / (sizes[0] * sizes[1])) / 2;
  root_slope -= k.sst * inverse / 2;
  root_curvature -= (k.sstt - (k.sss * k.stt + square(k.sst)) * inverse) * inverse / 2;
  count_term += (k.ssss / 8 - 5 * square(k.sss) * inverse / 24) * square(inverse) -
                stirling_term(sizes, block.subjects);
  return k.ss;
}

void ProfiledCgf::add_many_levels(const TiltedLabels& labels, std::span<const double> sizes) {
  const WhiteLabels k(labels);
  const double subjects = std::reduce(sizes.begin(), sizes.end());
  third += k.ttt;
  fourth += k.tttt - 3 * inner(k.stt, k.stt);
  log_root -= (k.log_determinant + std::log(subjects)) / 2;
  for (const double size : sizes) log_root += std::log(size) / 2;
  for (std::size_t at = 0; at < k.sst.size(); at += labels.levels) root_slope -= k.sst[at] / 2;
  root_curvature -= (k.traced_sstt - inner(k.traced_sss, k.stt) - inner(k.sst, k.sst)) / 2;
  count_term += (k.traced_ssss - inner(k.traced_sss, k.traced_sss)) / 8 - k.squared_sss() / 12 -
                stirling_term(sizes, subjects);
}

}  // namespace saddlerank::detail::tail
