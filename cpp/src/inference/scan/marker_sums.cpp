#include "inference/scan/marker_sums.hpp"

#include "numeric/special.hpp"

namespace saddlerank::detail {

MarkerSums::MarkerSums(const ScoredCohort& pooled)
    : pooled_(pooled),
      censoring_(pooled.cohort),
      subjects_(pooled.cohort.size()),
      run_end_(subjects_.size()),
      run_length_(subjects_.size()) {
  const Cohort& cohort = pooled.cohort;
  const RiskSets& risk = pooled.risk;
  for (std::size_t s = 0; s < cohort.strata(); ++s) {
    const std::size_t end = cohort.stratum_start[s + 1];
    double hazard = 0, first = 0, second = 0;
    std::size_t row = risk.stratum_start[s];
    for (std::size_t i = cohort.stratum_start[s]; i < end; ++i) {
      if (row < risk.stratum_start[s + 1] && risk.first[row] == i) {
        const double n = risk.at_risk[row];
        const double factor = square(risk.weight[row]) * hypergeometric_factor(n, risk.events[row]);
        hazard += risk.events[row++] / n;
        first += factor / n;
        second += factor / (n * n);
      }
      subjects_[i] = {pooled.scores[i],
                      censoring_.scores()[i],
                      hazard,
                      static_cast<double>(cohort.event[i]),
                      first,
                      second};
      events_ += cohort.event[i];
    }
    for (std::size_t i = cohort.stratum_start[s], next = i; i < end; i = next) {
      while (next < end && pooled.scores[next] == pooled.scores[i]) ++next;
      std::fill(run_end_.data() + i, run_end_.data() + next, next);
      std::fill(run_length_.data() + i, run_length_.data() + next, next - i);
    }
  }
}

void MarkerSums::summarize(const MarkerBits& bits, const std::array<std::int64_t, 4>& counts,
                           bool check_follow_up, MarkerTest& test) const {
  const int common = commonest_code(counts);
  const double doses[3] = {0.0 - common, 1.0 - common, 2.0 - common};
  const double carried[3] = {common > 0 ? -1.0 : 0.0, common > 0 ? 0.0 : 1.0,
                             common > 0 ? 0.0 : 1.0};
  // The hypergeometric variance is the sum over subjects of dose^2 first, less that over ordered
  // pairs of their doses times the earlier one's second.
  double statistic = 0, censoring = 0, observed = 0, expected = 0, squares = 0, pairs = 0,
         earlier = 0;
  const std::size_t* stratum_end = &pooled_.cohort.stratum_start[1];
  const auto add = [&](const Subject& subject, double dose, double carrier) {
    statistic += dose * subject.score;
    censoring += dose * subject.censoring_score;
    observed += carrier * subject.event;
    expected += carrier * subject.expected;
    squares += dose * dose * subject.first;
    pairs += dose * (earlier + dose * subject.second / 2);
    earlier += dose * subject.second;
  };
  const bool simple = counts[2] == 0 && pooled_.cohort.strata() == 1;
  if (simple && common == 0) {
    bits.for_each_unlike(0, [&](std::size_t i, int) { add(subjects_[i], 1, 1); });
  } else {
    bits.for_each_unlike(common, [&](std::size_t i, int code) {
      for (; i >= *stratum_end; ++stratum_end) earlier = 0;
      add(subjects_[i], doses[code], carried[code]);
    });
  }
  const double base = common > 0 ? events_ : 0.0;
  test.observed = std::llround(base + observed);
  test.expected = std::max(base + expected, 0.0);
  test.statistic = statistic;
  if (squares - 2 * pairs > 1e-11 * squares) {
    test.z = statistic / std::sqrt(squares - 2 * pairs);
  } else {
    test.statistic = 0;
    test.status = MarkerTest::Status::no_information;
  }
  // Only a binary marker without strata has the quick verdict.
  if (check_follow_up &&
      (!simple || censoring_.suspects(censoring, static_cast<double>(counts[1])))) {
    std::vector<double> marker(subjects_.size(), common);
    bits.for_each_unlike(common, [&](std::size_t i, int code) { marker[i] = code; });
    test.unequal_follow_up = censoring_.confirms(marker);
  }
}

double MarkerSums::log_tied_ways(const MarkerBits& bits, int common) const {
  // A multinomial coefficient for each run, built up one subject at a time.
  double log_ways = 0;
  double ways = 1;
  std::uint32_t run = 0;
  double taken[3] = {0, 0, 0};
  bits.for_each_unlike(common, [&](std::size_t i, int code) {
    if (std::exchange(run, run_end_[i]) != run_end_[i]) taken[0] = taken[1] = taken[2] = 0;
    ways *= run_length_[i] - taken[0] - taken[1] - taken[2];
    ways /= ++taken[code];
    if (ways > 1e200) log_ways += std::log(std::exchange(ways, 1.0));
  });
  return log_ways + std::log(ways);
}

}  // namespace saddlerank::detail
