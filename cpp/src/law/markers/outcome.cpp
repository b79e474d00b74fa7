#include "law/markers/outcome.hpp"

#include "law/markers/cumulants.hpp"
#include "numeric/kernels.hpp"
#include "numeric/portable.hpp"

namespace saddlerank::detail::law {

Outcome::Outcome(const ScoredCohort& pooled)
    : pooled_(pooled),
      unweighted_(pooled.weight->is_logrank()),
      event_(pooled.cohort.event.begin(), pooled.cohort.event.end()),
      at_risk_(pooled.risk.size()),
      weight_(pooled.risk.size(), 1.0),
      rows_(row_size * (pooled.risk.size() + 1)),
      scores_(pooled.cohort.size()),
      strata_(pooled.cohort.strata()) {
  const Cohort& cohort = pooled.cohort;
  const RiskSets& risk = pooled.risk;
  for (std::size_t s = 0; s < cohort.strata(); ++s) {
    std::size_t next = risk.stratum_start[s], row = 0;
    for (std::size_t i = cohort.stratum_start[s]; i < cohort.stratum_start[s + 1]; ++i) {
      if (next < risk.stratum_start[s + 1] && risk.first[next] == i) row = ++next;
      row_start_.push_back(static_cast<std::uint32_t>(row_size * row));
      score_place_.push_back(row_start_.back() + cohort.event[i]);
      all_events_ += cohort.event[i];
    }
  }
  kept_.largest_weight = 1;
  leave_out({});
}

void Outcome::leave_out(std::span<const std::uint32_t> absent) {
  count_risk_sets(absent);
  if (!unweighted_) weigh();
  add_up_rows();
  collect_scores(absent);
}

void Outcome::count_risk_sets(std::span<const std::uint32_t> absent) {
  const RiskSets& all = pooled_.risk;
  events_ = all.events;
  events_left_ = all_events_;
  std::size_t row = 0;
  // Between two absent subjects the rows differ from the pooled ones only by a constant.
  const auto fill_until = [&](std::size_t end, double gone) {
    const double* SADDLERANK_RESTRICT from = all.at_risk.data();
    double* SADDLERANK_RESTRICT to = at_risk_.data();
    SADDLERANK_UNROLL(4)
    for (std::size_t r = row; r < end; ++r) to[r] = from[r] - gone;
    row = std::max(row, end);
  };
  auto next = absent.begin();
  for (std::size_t s = 0; s < strata_.size(); ++s) {
    const auto end = std::lower_bound(next, absent.end(), pooled_.cohort.stratum_start[s + 1]);
    for (; next != end; ++next) {
      fill_until(row_start_[*next] / row_size, static_cast<double>(end - next));
      if (row > 0) events_[row - 1] -= event_[*next];
      events_left_ -= event_[*next];
    }
    fill_until(all.stratum_start[s + 1], 0);
  }
}

void Outcome::weigh() {
  const RiskSets& all = pooled_.risk;
  const auto resize = [&](std::size_t rows) {
    for (auto* column : {&kept_.time, &kept_.at_risk, &kept_.events}) column->resize(rows);
  };
  resize(all.size());
  kept_.stratum_start.assign(1, 0);
  std::size_t size = 0;
  for (std::size_t s = 0; s < strata_.size(); ++s) {
    for (std::size_t row = all.stratum_start[s]; row < all.stratum_start[s + 1]; ++row) {
      kept_.time[size] = all.time[row];
      kept_.at_risk[size] = at_risk_[row];
      kept_.events[size] = events_[row];
      size += events_[row] > 0 ? 1 : 0;
    }
    kept_.stratum_start.push_back(size);
  }
  resize(size);
  kept_.weigh(*pooled_.weight, true);
  for (std::size_t row = 0, own = 0; row < all.size(); ++row)
    weight_[row] = events_[row] > 0 ? kept_.weight[own++] : 0.0;
}

void Outcome::add_up_rows() {
  const std::vector<std::size_t>& starts = pooled_.risk.stratum_start;
  constexpr std::size_t piece = 256;  // Its terms stay in the first cache.
  std::array<double, 3 * piece> terms;
  double* SADDLERANK_RESTRICT to = rows_.data() + row_size;
  for (std::size_t s = 0; s < strata_.size(); ++s) {
    double score = 0, expected = 0, first = 0, second = 0;
    for (std::size_t begin = starts[s]; begin < starts[s + 1]; begin += piece) {
      const std::size_t size = std::min(piece, starts[s + 1] - begin);
      const double* SADDLERANK_RESTRICT weight = &weight_[unweighted_ ? 0 : begin];
      kernels().risk_set_terms({&at_risk_[begin], size}, &events_[begin], weight, terms.data());
      for (std::size_t row = 0; row < size; ++row, to += row_size) {
        to[0] = score -= weight[row] * terms[row];
        to[1] = score + weight[row];
        to[2] = expected += terms[row];
        to[4] = second += terms[2 * size + row];
        to[3] = (first += terms[size + row]) + second;
      }
    }
  }
}

void Outcome::collect_scores(std::span<const std::uint32_t> absent) {
  const std::vector<std::size_t>& starts = pooled_.cohort.stratum_start;
  auto next = absent.begin();
  double* to = scores_.data();
  for (std::size_t s = 0; s < strata_.size(); ++s) {
    const double* begin = to;
    for (std::size_t i = starts[s]; i < starts[s + 1]; ++i) {
      const bool gap = next != absent.end() && *next < starts[s + 1];
      const std::size_t end = gap ? *next++ : starts[s + 1];
      SADDLERANK_UNROLL(4)
      for (; i < end; ++i) *to++ = rows_[score_place_[i]];
    }
    StratumScores& stratum = strata_[s];
    stratum.values = {begin, to};
    stratum.whole =
        stratum.values.size() == starts[s + 1] - starts[s] && unit() == pooled_.score_unit;
    stratum.powers = kernels().centred_powers(stratum.values);
    stratum.weights = moment_weights(stratum.powers);
  }
}

}  // namespace saddlerank::detail::law
