#include <doctest/doctest.h>

#include <algorithm>
#include <atomic>
#include <stdexcept>
#include <thread>

#include "numeric/kernels.hpp"
#include "numeric/parallel.hpp"
#include "numeric/quadrature.hpp"
#include "numeric/random.hpp"
#include "numeric/roots.hpp"
#include "numeric/sort.hpp"
#include "saddlerank/runtime.hpp"

namespace saddlerank::detail::numeric {
namespace {

doctest::Approx closely(double value) { return doctest::Approx(value).epsilon(1e-12); }

TEST_CASE("tails match R") {
  CHECK(log_normal_cdf(-40) == closely(-804.608442013754));  // pnorm(-40, log = TRUE)
  CHECK(normal_quantile(0.975) == closely(1.95996398454005));
  for (const double x : {-300.0, -20.1, -19.9, -3.0, -0.1, 0.0, 2.0}) {
    CHECK(normal_quantile_of_log(log_normal_cdf(x)) == closely(x));
  }
  CHECK(log_chi_square_tail(7.81472790325118, 3) == closely(std::log(0.05)));  // qchisq(0.95, 3)
  CHECK(log_chi_square_tail(3000, 4) == closely(-1500 + std::log(1501.0)));
  CHECK(log_factorial(171) - log_factorial(170) == closely(std::log(171.0)));
}

TEST_CASE("roots and integrals") {
  CHECK(find_root([](double x) { return x * x - 2; }, 0, 9) == closely(std::numbers::sqrt2));
  CHECK_THROWS_AS(find_root([](double x) { return x * x + 2; }, 0, 9), ConvergenceError);
  CHECK(integrate([](double x) { return std::sin(x); }, 0, std::numbers::pi) == closely(2));
}

TEST_CASE("sorting agrees with the standard library") {
  Random random(1, 0);
  for (const std::size_t size : {0, 1, 24, 25, 700, 20'000}) {
    std::vector<Keyed> items(size);
    for (Keyed& item : items) {
      const double u = random.uniform();
      const double keys[] = {u, -std::pow(u, 90), 1 + u * 1e-13, std::floor(3 * u), infinity, -0.0};
      item.key = keys[random.below(6)];
    }
    std::vector<Keyed> expected = items;
    std::ranges::sort(expected, {}, &Keyed::key);
    sort_by_key(items);
    CHECK(std::ranges::equal(items, expected, {}, &Keyed::key, &Keyed::key));
  }
}

TEST_CASE("every kernel agrees with the standard library, at every length") {
  Random random(2, 0);
  for (std::size_t size = 1; size < 20; ++size) {
    std::vector<double> x(size), count(size), p(size), cosine(size), sine(size);
    const std::complex<double> z = std::polar(1.0, 0.3);
    double softplus = 0, vxx = 0;
    std::complex<double> resultant, product = 1, cubes;
    for (std::size_t i = 0; i < size; ++i) {
      x[i] = 80 * random.uniform() - 40;
      count[i] = 1 + random.below(3);
      p[i] = random.uniform() / 4;
      const double eta = 0.5 + 2 * (x[i] - 1);
      softplus += count[i] * std::log1p(std::exp(eta));
      vxx += count[i] * square(x[i] - 1) / (2 + 2 * std::cosh(eta));
      const std::complex<double> phase = std::polar(1.0, two_pi * 0.7 * x[i]);
      resultant += count[i] * phase;
      product *= std::pow(1 - p[i] + p[i] * phase * z, static_cast<int>(count[i]));
      cubes += count[i] * std::pow(p[i] * phase, 3);
    }
    for (const Kernels& set : available_kernels()) {
      CAPTURE(set.name);
      const LogisticSums sums = set.logistic_sums(x, count, 1, 0.5, 2);
      CHECK(sums.softplus / softplus == closely(1));
      CHECK(sums.vxx / vxx == closely(1));
      std::vector<double> step_cosine(size), step_sine(size);
      set.rotate(x, count, 0.2, step_cosine.data(), step_sine.data());
      set.rotate(x, count, 0.5, cosine.data(), sine.data());
      CHECK(std::abs(set.rotate_on(count, step_cosine.data(), step_sine.data(), cosine.data(),
                                   sine.data()) -
                     resultant) < 1e-11);
      CHECK(std::abs(set.rotate(x, count, 0.7, cosine.data(), sine.data()) - resultant) < 1e-11);
      ComplexBatch points{};
      points.real[7] = z.real();
      points.imag[7] = z.imag();
      points = set.bernoulli_product(p, count, cosine.data(), sine.data(), points);
      CHECK(std::abs(std::complex(points.real[7], points.imag[7]) - product) < 1e-12);
      std::vector<double> real(2 * size), imag(2 * size);
      for (std::size_t i = 0; i < size; ++i) {
        real[i] = 1 - p[i];
        real[size + i] = p[i] * cosine[i];
        imag[size + i] = p[i] * sine[i];
      }
      std::vector<ComplexBatch> levels(2);
      levels[0].real[7] = 1;
      levels[1].real[7] = z.real();
      levels[1].imag[7] = z.imag();
      points = set.multinomial_product(count, real.data(), imag.data(), levels);
      CHECK(std::abs(std::complex(points.real[7], points.imag[7]) - product) < 1e-12);
      std::complex<double> powers[3];
      set.power_sums(p, count, cosine.data(), sine.data(), {powers, 3});
      CHECK(std::abs(powers[2] - cubes) < 1e-12);
      std::vector<double> markers(9 * size, 2);
      markers[0] = std::nan("");
      markers[4] = 0.5;
      std::vector<std::uint8_t> codes(markers.size());
      CHECK(set.code_doubles(markers.data(), codes) == 7);
      CHECK((codes[0] == 3 && codes[4] == 4 && codes.back() == 2));
      std::vector<std::uint8_t> bytes(markers.size(), 1);
      bytes[size] = 255;
      CHECK(set.code_bytes(bytes.data(), codes) == 5);
      CHECK((codes[0] == 1 && codes[size] == 4 && codes.back() == 1));
      std::vector<double> exponents(size, -700 * p[0]);
      set.exponentiate(exponents);
      CHECK(exponents.back() / std::exp(-700 * p[0]) == closely(1));
    }
  }
}

TEST_SUITE("threads") {
  TEST_CASE("a parallel loop runs each task once and passes on the earliest failure") {
    std::atomic<std::size_t> total = 0;
    parallel_for(1000, 4, [&](std::size_t task, std::size_t) { total += task; });
    CHECK(total == 499'500);
    const auto fail_late = [](std::size_t task, std::size_t) {
      if (task >= 37) throw std::runtime_error(std::to_string(task));
    };
    CHECK_THROWS_WITH(parallel_for(1000, 4, fail_late), "37");
  }

  TEST_CASE("a progress callback cancels tasks that would never end") {
    const ProgressScope scope([](std::optional<double>) { throw std::logic_error("stop"); });
    const auto endless = [](std::size_t, std::size_t) {
      for (;; std::this_thread::yield()) checkpoint();
    };
    CHECK_THROWS_WITH(parallel_for(8, 3, endless), "stop");
  }
}

}  // namespace
}  // namespace saddlerank::detail::numeric
