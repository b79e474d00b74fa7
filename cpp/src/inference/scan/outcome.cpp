#include "inference/scan/outcome.hpp"

#include "inference/scan/tails/cumulants.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail {

PowerSums centred_power_sums(std::span<const double> values) {
  // Two sets of sums, which the compiler keeps in the halves of its vectors.
  std::array<double, 2> second{}, third{}, fourth{}, fifth{}, sixth{};
  const auto add = [&](std::size_t half, double x) {
    const double xx = x * x, xxx = xx * x;
    second[half] += xx;
    third[half] += xxx;
    fourth[half] += xx * xx;
    fifth[half] += xx * xxx;
    sixth[half] += xxx * xxx;
  };
  for (std::size_t i = 0; i + 1 < values.size(); i += 2) {
    add(0, values[i]);
    add(1, values[i + 1]);
  }
  if (values.size() % 2 == 1) add(0, values.back());
  return {static_cast<double>(values.size()),
          0,
          second[0] + second[1],
          third[0] + third[1],
          fourth[0] + fourth[1],
          fifth[0] + fifth[1],
          sixth[0] + sixth[1]};
}

Outcome::Outcome(const ScoredCohort& pooled)
    : pooled_(pooled),
      slot_(pooled.cohort.size()),
      kept_(pooled.risk.size()),
      rows_(pooled.risk.size() + 1),
      scores_(pooled.cohort.size()),
      strata_(pooled.cohort.strata()) {
  const Cohort& cohort = pooled.cohort;
  const RiskSets& risk = pooled.risk;
  for (std::size_t s = 0; s < cohort.strata(); ++s) {
    std::size_t next = risk.stratum_start[s], row = 0;
    for (std::size_t i = cohort.stratum_start[s]; i < cohort.stratum_start[s + 1]; ++i) {
      if (next < risk.stratum_start[s + 1] && risk.first[next] == i) row = ++next;
      slot_[i] = static_cast<std::uint32_t>(2 * row + cohort.event[i]);
    }
  }
  leave_out({});
}

void Outcome::leave_out(std::span<const std::uint32_t> absent) {
  count_risk_sets(absent);
  risk_.weigh(*pooled_.weight, true);
  add_up_rows();
  collect_scores(absent);
}

void Outcome::count_risk_sets(std::span<const std::uint32_t> absent) {
  const RiskSets& all = pooled_.risk;
  const auto resize = [&](std::size_t rows) {
    for (auto* column : {&risk_.time, &risk_.at_risk, &risk_.events}) column->resize(rows);
  };
  resize(all.size());
  risk_.stratum_start.assign(1, 0);
  std::ranges::fill(kept_, 1);
  std::size_t size = 0, row = 0;
  // Between two absent subjects the rows differ from the pooled ones only by a constant.
  const auto copy_until = [&](std::size_t end, double gone) {
    if (end <= row) return;
    std::copy_n(&all.time[row], end - row, &risk_.time[size]);
    std::copy_n(&all.events[row], end - row, &risk_.events[size]);
    std::transform(&all.at_risk[row], all.at_risk.data() + end, &risk_.at_risk[size],
                   [gone](double n) { return n - gone; });
    size += end - row;
    row = end;
  };
  auto next = absent.begin();
  for (std::size_t s = 0; s < strata_.size(); ++s) {
    const auto end = std::lower_bound(next, absent.end(), pooled_.cohort.stratum_start[s + 1]);
    for (; next != end; ++next) {
      copy_until(slot_[*next] / 2, static_cast<double>(end - next));
      if (event(*next) == 0 || --risk_.events[size - 1] > 0) continue;
      kept_[row - 1] = 0;
      --size;
    }
    copy_until(all.stratum_start[s + 1], 0);
    risk_.stratum_start.push_back(size);
  }
  resize(size);
}

void Outcome::add_up_rows() {
  const std::vector<std::size_t>& starts = pooled_.risk.stratum_start;
  std::size_t own = 0;
  double events = 0;
  for (std::size_t s = 0; s < strata_.size(); ++s) {
    double score = 0, expected = 0, first = 0, second = 0;
    for (std::size_t row = starts[s]; row < starts[s + 1]; ++row) {
      double weight = 0;
      if (kept_[row] != 0) {
        const double n = risk_.at_risk[own], d = risk_.events[own], share = 1 / n;
        weight = risk_.weight[own++];
        const double spread = square(weight) * hypergeometric_factor(n, d) * share;
        // Where all fail together the scores must come out equal, as they do in a single test.
        const double hazard = d == n ? 1.0 : d * share;
        score -= weight * hazard;
        expected += hazard;
        first += spread;
        second += spread * share;
        events += d;
      }
      rows_[row + 1] = {{score, score + weight}, expected, first, second};
    }
  }
  events_ = events;
}

void Outcome::collect_scores(std::span<const std::uint32_t> absent) {
  const std::vector<std::size_t>& starts = pooled_.cohort.stratum_start;
  auto next = absent.begin();
  double* to = scores_.data();
  for (std::size_t s = 0; s < strata_.size(); ++s) {
    const double* begin = to;
    for (std::size_t i = starts[s]; i < starts[s + 1]; ++i) {
      const bool gap = next != absent.end() && *next < starts[s + 1];
      for (const std::size_t end = gap ? *next++ : starts[s + 1]; i < end; ++i) *to++ = score(i);
    }
    StratumScores& stratum = strata_[s];
    stratum.values = {begin, to};
    stratum.whole =
        stratum.values.size() == starts[s + 1] - starts[s] && unit() == pooled_.score_unit;
    stratum.powers = centred_power_sums(stratum.values);
    stratum.weights = moment_weights(stratum.powers);
  }
}

}  // namespace saddlerank::detail
