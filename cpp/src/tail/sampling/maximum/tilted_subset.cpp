#include "tail/sampling/maximum/tilted_subset.hpp"

#include <array>

#include "numeric/kernels.hpp"
#include "numeric/newton.hpp"

namespace saddlerank::detail::tail {
namespace {

// The law of the number chosen is inverted on 7 sd + 10 points of the circle, at the frequencies
// where its transform can exceed exp(-25). Either loses less than 1e-9, by Bernstein's inequality,
// and together they leave at most 17 frequencies.
constexpr double circle_sds = 7, circle_margin = 10, negligible_circle_decay = 25;
constexpr std::size_t most_circle_points = 20;
// Fewer coins than this many sd below their mean are tossed about once in 1e9 draws.
constexpr double fewest_coins_sds = 6;

}  // namespace

void shuffle_scores(Random& random, std::span<double> scores, std::size_t count) {
  Random own = random;  // A local copy stays in registers.
  const auto place = [&](std::size_t i, std::uint64_t half) {
    const auto bound = static_cast<std::uint32_t>(scores.size() - i);
    const std::uint64_t product = half * bound;
    const auto rest = static_cast<std::uint32_t>(product);
    const bool biased = rest < bound && rest < (0U - bound) % bound;
    std::swap(scores[i], scores[i + (biased ? own.below(bound) : product >> 32)]);
  };
  for (std::size_t i = 0; i < count; i += 2) {
    const std::uint64_t word = own.bits();
    place(i, word >> 32);
    if (i + 1 < count) place(i + 1, word & UINT32_MAX);
  }
  random = own;
}

void TiltedSubset::tilt(std::span<const double> scores, std::size_t m, double theta) {
  scores_ = scores;
  m_ = m;
  theta_ = theta;
  const std::size_t size = scores.size();
  const auto n = static_cast<double>(size), wanted = static_cast<double>(m), share = wanted / n;
  log_share_ = std::log(share);
  log_rest_ = std::log1p(-share);
  ones_.resize(size, 1.0);

  // The m likeliest scores and the others meet between these two, which brackets alpha.
  const double last_in = theta * scores[theta > 0 ? size - m : m - 1];
  const double first_out = theta * scores[theta > 0 ? size - m - 1 : m];
  const double low = -last_in - std::log(n), high = -first_out + std::log(n);
  double alpha = std::clamp(log_share_ - log_rest_, low, high);
  LogisticSums sums{};
  int step = 0;
  bracketed_newton(alpha, low, high, 201, [&](double at) -> std::optional<Probe> {
    sums = kernels().logistic_sums(scores, ones_, 0, at, theta);
    const double excess = sums.p - wanted;
    if (std::abs(excess) <= 0.2 * std::sqrt(sums.v) + 0.01 || step == 200) return std::nullopt;
    return Probe{excess <= 0,
                 ++step % 4 == 0 ? infinity : at - excess / sums.v};  // Or it may creep.
  });
  log_normaliser_ = sums.softplus - alpha * wanted;
  count_variance_ = sums.v;
  sum_variance_ = std::max(sums.vxx - square(sums.vx) / (sums.v + 1e-300), 0.0) * n / (n - 1);

  chance_.resize(size);
  untilted_.resize(size);
  for (std::size_t i = 0; i < size; ++i) chance_[i] = std::min(alpha + theta * scores[i], 300.0);
  kernels().exponentiate(chance_);
  double coins = 0, coin_variance = 0;
  favoured_ = 0;
  for (std::size_t i = 0; i < size; ++i) {
    const double against = 1 / (1 + chance_[i]);
    chance_[i] *= against;
    const double coin = std::min(chance_[i] * (n / wanted), against * (n / (n - wanted)));
    untilted_[i] = static_cast<std::uint32_t>(std::min(coin * 0x1p32, 0x1p32 - 1));
    favoured_ += std::size_t{chance_[i] > share};
    coins += coin;
    coin_variance += coin * std::max(1 - coin, 0.0);
  }
  const double fewest =
      std::max(std::floor(coins - fewest_coins_sds * (std::sqrt(coin_variance) + 1)), 0.0);
  log_likeliest_ = log_binomial(fewest, std::floor((fewest + 1) * share));
}

double TiltedSubset::log_binomial(double trials, double successes) const {
  return log_choose(trials, successes) + successes * log_share_ + (trials - successes) * log_rest_;
}

// With N the number chosen independently, E exp(theta S) = exp(normaliser) P(N = m) / C(n, m). That
// probability and E[S; N = m] are Fourier coefficients of phi = E z^N and psi = E S z^N.
TiltedTerm TiltedSubset::moments() const {
  const auto n = static_cast<double>(scores_.size()), m = static_cast<double>(m_);
  const double reach = circle_sds * std::sqrt(count_variance_) + circle_margin;
  const std::size_t points = static_cast<std::size_t>(std::min(n + 1, reach)) | 1;
  const double step = two_pi / static_cast<double>(points);
  std::array<double, most_circle_points> z_re{}, z_im{}, phi_re{}, phi_im{}, psi_re{}, psi_im{};
  std::size_t terms = 0;
  for (; terms < std::min(points / 2, most_circle_points); ++terms) {
    const double angle = step * static_cast<double>(terms + 1);
    z_re[terms] = std::cos(angle);
    if (count_variance_ * (1 - z_re[terms]) > negligible_circle_decay) break;
    z_im[terms] = std::sin(angle);
    phi_re[terms] = std::cos(angle * m);
    phi_im[terms] = -std::sin(angle * m);
  }
  double mass = 1, sum = 0;
  for (std::size_t i = 0; i < scores_.size(); ++i) {
    const double p = chance_[i], a = scores_[i];
    sum += p * a;
    if (p < 1e-30) continue;  // Its products would be denormal, and slow.
    for (std::size_t k = 0; k < terms; ++k) {
      const double in_re = p * z_re[k], im = p * z_im[k], re = 1 - p + in_re;
      const double x = phi_re[k], y = phi_im[k], u = psi_re[k], v = psi_im[k];
      psi_re[k] = u * re - v * im + a * (x * in_re - y * im);
      psi_im[k] = u * im + v * re + a * (x * im + y * in_re);
      phi_re[k] = x * re - y * im;
      phi_im[k] = x * im + y * re;
    }
  }
  for (std::size_t k = 0; k < terms; ++k) {
    mass += 2 * phi_re[k];
    sum += 2 * psi_re[k];
  }
  return {log_normaliser_ + std::log(mass / static_cast<double>(points)) - log_choose(n, m),
          sum / mass, sum_variance_};
}

// Choosing independently until exactly m come up would take about sqrt(n) tries. Instead the coins
// are not tossed: a try is accepted in proportion to the chance that they make up the number.
void TiltedSubset::draw(Random& random, std::span<double> permuted,
                        std::vector<double>& scratch) const {
  const std::size_t n = scores_.size();
  scratch.resize(2 * n + 2);
  double* const tossed = scratch.data();
  double* const settled = tossed + n + 1;
  const std::size_t first_favoured = theta_ > 0 ? n - favoured_ : 0;
  const std::size_t first_other = theta_ > 0 ? 0 : favoured_;
  std::size_t coins = 0, others = 0, taken = 0;
  const auto sort_out = [&](std::size_t first, std::size_t count) {
    Random own = random;
    std::uint64_t word = 0;
    for (std::size_t i = 0; i < count; ++i) {
      word = i % 2 == 0 ? own.bits() : word >> 32;
      const bool coin = static_cast<std::uint32_t>(word) < untilted_[first + i];
      tossed[coins] = settled[others] = scores_[first + i];
      coins += std::size_t{coin};
      others += std::size_t{!coin};
    }
    random = own;
  };
  for (bool accepted = false; !accepted;) {
    coins = others = 0;
    sort_out(first_favoured, favoured_);
    taken = others;
    if (taken > m_) continue;
    sort_out(first_other, n - favoured_);
    if (m_ - taken > coins) continue;
    const double fit = log_binomial(static_cast<double>(coins), static_cast<double>(m_ - taken));
    accepted = random.uniform() < std::exp(fit - log_likeliest_);
  }
  // The coins' scores are shuffled in place, so that the first of them make up the subset.
  std::copy_n(settled, taken, permuted.data());
  std::copy_n(tossed, coins, permuted.data() + taken);
  std::copy_n(settled + taken, others - taken, permuted.data() + taken + coins);
  shuffle_scores(random, permuted.subspan(taken, coins), m_ - taken);
  shuffle_scores(random, permuted.first(m_), m_ - 1);
  shuffle_scores(random, permuted.subspan(m_), n - m_ - 1);
}

}  // namespace saddlerank::detail::tail
