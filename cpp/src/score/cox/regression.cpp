#include "score/cox/regression.hpp"

#include "numeric/check.hpp"
#include "numeric/newton.hpp"
#include "numeric/parallel.hpp"
#include "numeric/special.hpp"
#include "score/cox/ties.hpp"

namespace saddlerank::detail::score {
namespace {

/// The decrement is the squared distance to the maximum in standard errors.
constexpr double maximised_decrement = 1e-20;
/// Near a true maximum the decrement squares at each step. On a monotone likelihood it only falls
/// by a factor of e, and is about the sum of the hazards that have yet to vanish.
constexpr double monotone_decrement = 1e-9;
constexpr double slow_descent = 0.01;
/// Below this a step's gain may be lost in the rounding error of the likelihood.
constexpr double trusted_decrement = 1e-6;
/// Steps that run out this near the maximum leave an error of a hundredth of a standard error.
constexpr double creeping_decrement = 1e-4;
/// A start this far from the maximum, as when a guess gives an outlier all the hazard, may be worse
/// than none.
constexpr double lost_decrement = 1e4;
/// A last step, of negligible gain, that still moves a log hazard by this much is a divergence,
/// if the log hazards have come far enough apart for some to vanish.
constexpr double divergent_move = 0.1;
constexpr double divergent_range = 10;
/// Columns with less than this share of such a step only follow the others.
constexpr double divergent_share = 1e-3;
/// Hazards start this far, in logs, below the scale of their run, which makes new runs rare.
constexpr double hazard_headroom = 30;
/// The first step moves no log hazard by more than this against another, and each that is cut short
/// doubles it. A longer one could leap to where a monotone likelihood is too flat to show its sign.
constexpr double first_cox_step = 8;
/// Log hazards this far apart have lost a third of their digits.
constexpr double exhausted_range = 1e5;
/// A usual fit takes five. Samples of ten with several gross outliers took some hundreds.
constexpr int most_cox_evaluations = 1000;

double log_hazard_range(std::span<const double> values) {
  const auto [lowest, highest] = std::ranges::minmax(values);
  return highest - lowest;
}

}  // namespace

CoxRegression::CoxRegression(const Layout& layout, const RiskSets& risk, const Basis& basis,
                             CoxTies ties)
    : slopes(basis.size()),
      stratum_start_(layout.stratum_start),
      count_(layout.count),
      risk_(risk),
      basis_(basis),
      ties_(ties),
      events_(layout.size()),
      eta_(events_.size()),
      hazard_(events_.size()),
      expected_(events_.size()),
      residuals_(events_.size()),
      sums_(events_.size()),
      row_shift_(risk.first.size()),
      divergence_(basis.size()) {
  for (std::size_t row = 0; row < risk.first.size(); ++row) {
    for (std::size_t i = risk.first[row]; i < risk.first[row] + risk.failing(row); ++i)
      events_[i] = layout.count_of(i);
  }
}

void CoxRegression::set_hazards() {
  kernels().combine_columns(basis_.columns().block(), slopes.data(), eta_);
  runs_.clear();
  for (std::size_t s = 0; s + 1 < stratum_start_.size(); ++s) {
    double shift = -infinity;
    std::size_t end = stratum_start_[s + 1];
    for (std::size_t row = risk_.stratum_start[s + 1]; row-- > risk_.stratum_start[s];) {
      const std::size_t begin = risk_.first[row];
      const double highest = *std::max_element(&eta_[begin], eta_.data() + end);
      // The first row must start a run, which it would not with a hazard that is no number.
      if (!std::isfinite(highest)) throw ConvergenceError("Cox's model left the range of numbers");
      if (highest > shift) {
        runs_.push_back({begin, end, std::exp(shift - highest - hazard_headroom)});
        shift = highest + hazard_headroom;
      }
      for (std::size_t i = begin; i < end; ++i) hazard_[i] = eta_[i] - shift;
      row_shift_[row] = shift;
      runs_.back().begin = end = begin;
    }
    // Those who leave before the first event are in no run, and their hazards are never read.
    std::fill(&hazard_[stratum_start_[s]], hazard_.data() + end, 0.0);
  }
  kernels().exponentiate(hazard_);
  for (std::size_t i = 0; i < count_.size(); ++i) hazard_[i] *= count_[i];
}

/// For each subject, the sum of hazard times column over it and the later ones of its stratum.
void CoxRegression::sum_backwards(const double* column, double* sums) const {
  double sum = 0;
  for (const Run& run : runs_) {
    sum *= run.carried;
    std::size_t i = run.end;
    const auto term = [&](std::size_t k) { return column ? hazard_[k] * column[k] : hazard_[k]; };
    // Taking two at a time halves the chain of additions.
    for (; i >= run.begin + 2; i -= 2) {
      const double later = term(i - 1);
      sums[i - 1] = sum + later;
      sums[i - 2] = sum += later + term(i - 2);
    }
    if (i > run.begin) sums[i - 1] = sum += term(i - 1);
  }
}

/// Also the likelihood, and the terms from which the information follows.
void CoxRegression::set_residuals() {
  sum_backwards(nullptr, sums_.data());
  terms_.clear();
  log_likelihood_ = 0;
  double product = 1;  // Of single factors, so that one logarithm serves many.
  for (std::size_t s = 0; s + 1 < stratum_start_.size(); ++s) {
    double cumulative = 0;
    const std::size_t first_row = risk_.stratum_start[s], last_row = risk_.stratum_start[s + 1];
    for (std::size_t row = first_row; row < last_row; ++row) {
      const std::uint32_t first = risk_.first[row];
      auto rest = static_cast<std::uint32_t>(first + risk_.failing(row));
      const std::size_t end = row + 1 < last_row ? risk_.first[row + 1] : stratum_start_[s + 1];
      const double fall = row + 1 < last_row ? row_shift_[row + 1] - row_shift_[row] : -infinity;
      const double onward = fall == 0 ? 1.0 : std::exp(fall);
      const double rest_scale = rest < end ? 1.0 : onward;
      const std::size_t last_event = rest;
      if (rest_scale == 0) rest = first;
      const double all = sums_[first], others = rest_scale * sums_[rest];

      // A factor's mean is (kept all + gone others) / total, and these are the sums of its square.
      double jump = 0, own_jump = 0, all_all = 0, all_others = 0, others_others = 0;
      for_each_tied_factor(ties_, risk_.events[row], [&](double gone, double times) {
        const double kept = 1 - gone, total = kept * all + gone * others, inverse = 1 / total;
        if (times == 1 && product > 1e-200 && product < 1e200) {
          product *= total;
        } else {
          log_likelihood_ -= times * std::log(total) + std::log(std::exchange(product, 1.0));
        }
        jump += times * inverse;
        own_jump += times * kept * inverse;
        all_all += times * square(kept * inverse);
        all_others += times * kept * gone * square(inverse);
        others_others += times * square(gone * inverse);
      });
      const double root = std::sqrt(all_all), shared = all_others / root;
      terms_.push_back({first, rest, root, shared * rest_scale});
      if (others_others > 0) {
        const double own = std::sqrt(std::max(others_others - square(shared), 0.0));
        terms_.push_back({first, rest, 0.0, own * rest_scale});
      }

      for (std::size_t i = first; i < end; ++i) {
        expected_[i] = hazard_[i] * (cumulative + (i < last_event ? own_jump : jump));
        log_likelihood_ += events_[i] * (eta_[i] - row_shift_[row]);
      }
      cumulative = (cumulative + jump) * onward;
    }
  }
  log_likelihood_ -= std::log(product);
  for (std::size_t i = 0; i < events_.size(); ++i) residuals_[i] = events_[i] - expected_[i];
}

void CoxRegression::mean_terms(std::span<const double> column, double* sums,
                               std::span<double> means) const {
  sum_backwards(column.data(), sums);
  for (std::size_t t = 0; t < terms_.size(); ++t) {
    const MeanTerm& term = terms_[t];
    means[t] = term.of_first * sums[term.first] + term.of_rest * sums[term.rest];
  }
}

/// The sum over subjects of expected events times x x', less that over factors of mean mean'.
void CoxRegression::set_information() {
  const Columns& x = basis_.columns();
  score_.assign(x.size(), 0.0);
  kernels().add_projections(x.block(), residuals_, score_.data());
  means_.resize(terms_.size(), x.size());
  for (std::size_t j = 0; j < x.size(); ++j) {
    checkpoint();
    mean_terms(x[j], sums_.data(), means_[j]);
  }
  information_.assign(x.size() * x.size(), 0.0);
  const auto add = [&](const Columns& columns, std::span<const double> weight) {
    constexpr std::size_t chunk = 512;  // So that a chunk of each column stays in the cache.
    for (std::size_t i = 0; i < weight.size(); i += chunk) {
      if (i % (16 * chunk) == 15 * chunk) checkpoint();
      kernels().add_gram(columns.block(x.size(), i),
                         weight.subspan(i, std::min(chunk, weight.size() - i)),
                         information_.data());
    }
  };
  add(x, expected_);
  add(means_, std::vector<double>(terms_.size(), -1.0));
}

void CoxRegression::maximise(std::size_t free) {
  set_hazards();
  set_residuals();
  double previous = infinity, reach = first_cox_step;
  std::vector<double> origin;
  const auto newton_step = [&] {
    set_information();
    factor_.factor(information_.data(), free, slopes.size());
    step_.assign(score_.data(), score_.data() + free);
    return factor_.solve(step_);
  };
  const auto plan = [&]() -> std::optional<NewtonStep> {
    double decrement = newton_step();
    if (previous == infinity && decrement > lost_decrement && restart(free))
      decrement = newton_step();
    const bool slow = decrement < monotone_decrement && decrement > slow_descent * previous;
    kernels().combine_columns(basis_.columns().block(free), step_.data(), sums_);
    const double move = log_hazard_range(sums_);
    if (decrement < maximised_decrement || slow) {
      if (move > divergent_move && log_hazard_range(eta_) > divergent_range) note_divergence();
      return std::nullopt;
    }
    previous = decrement;
    origin = slopes;
    const double length = std::min(1.0, reach / move);
    if (length < 1) reach *= 2;
    return NewtonStep{decrement,
                      (decrement < trusted_decrement ? trusted_decrement : 0) - log_likelihood_,
                      length};
  };
  const auto move = [&](double length) {
    for (std::size_t j = 0; j < free; ++j) slopes[j] = origin[j] + length * step_[j];
    set_hazards();
    set_residuals();
    return -log_likelihood_;
  };
  if (damped_newton(plan, move, most_cox_evaluations, {0.01, 2}) == NewtonEnd::finished) return;

  // A covariate that orders every event, as the time itself does, runs out of digits first.
  step_.assign(slopes.data(), slopes.data() + free);
  kernels().combine_columns(basis_.columns().block(free), step_.data(), sums_);
  exhausted_ = log_hazard_range(sums_) > exhausted_range;
  if (exhausted_ && (free == slopes.size() || slopes.back() == 0)) {
    set_information();
    return note_divergence();
  }
  // With outliers, rounding hides the last of the curvature, and the steps only creep.
  if (previous < creeping_decrement) return set_information();
  throw ConvergenceError(
      "Cox's model for the covariates did not converge; look among them for gross outliers, such "
      "as codes for missing values");
}

/// Moves the free slopes to 0, if the likelihood is higher there.
bool CoxRegression::restart(std::size_t free) {
  const std::vector<double> given = slopes;
  const double start = log_likelihood_;
  std::fill_n(slopes.begin(), free, 0.0);
  set_hazards();
  set_residuals();
  if (log_likelihood_ > start) return true;
  slopes = given;
  set_hazards();
  set_residuals();
  return false;
}

void CoxRegression::note_divergence() {
  const std::vector<double> steps = basis_.standardised(step_);
  const double length = std::sqrt(dot(steps, steps));
  for (std::size_t j = 0; j < steps.size(); ++j) {
    if (divergence_[j] == 0 && std::abs(steps[j]) > divergent_share * length) {
      divergence_[j] = steps[j] > 0 ? 1 : -1;
    }
  }
}

std::vector<Coefficient> CoxRegression::coefficients(std::size_t count) const {
  const std::size_t free = step_.size();
  const std::vector<double> estimates = basis_.standardised(slopes);
  // The columns of the inverse of L' are independent sources of error, each of variance 1.
  std::vector<double> variances(free);
  for (std::size_t k = 0; k < free; ++k) {
    std::vector<double> source(free);
    source[k] = 1;
    factor_.unwhiten(source);
    source = basis_.standardised(std::move(source));
    for (std::size_t j = 0; j < free; ++j) variances[j] += square(source[j]);
  }
  std::vector<Coefficient> result;
  for (std::size_t j = 0; j < count; ++j) {
    const double unit = basis_.deviation(j);
    const bool informed = divergence_[j] == 0 && variances[j] < 1 / monotone_decrement;
    result.push_back({basis_.name(j),
                      divergence_[j] != 0 ? divergence_[j] * infinity : estimates[j] / unit,
                      informed ? std::sqrt(variances[j]) / unit : infinity});
  }
  return result;
}

void CoxRegression::warn_if_monotone(std::size_t count, std::vector<Warning>& warnings) const {
  std::vector<std::string> names;
  for (std::size_t j = 0; j < count; ++j) {
    if (divergence_[j] != 0) names.push_back(basis_.name(j));
  }
  if (names.empty()) return;
  warnings.push_back(
      doubt(Warning::Kind::boundary_fit, "monotone-likelihood",
            "The partial likelihood is monotone in " + quoted_names(names) +
                ", as when a category has no events. The coefficient is infinite, and "
                "the other results are those of that limit."));
}

std::vector<double> CoxRegression::regression_on_free() const {
  const double* const row = &information_[step_.size() * slopes.size()];
  std::vector<double> regression(row, row + step_.size());
  factor_.solve(regression);
  return regression;
}

double CoxRegression::squared_means(std::span<const double> column,
                                    std::vector<double>& scratch) const {
  scratch.resize(column.size() + terms_.size());
  const std::span<double> means = std::span(scratch).last(terms_.size());
  mean_terms(column, scratch.data(), means);
  return dot(means, means);
}

double ScoreJumps::variance() const {
  double sum = 0;
  for (std::size_t i = 0; i < jump.size(); ++i) sum += rate[i] * square(jump[i]);
  return sum;
}

ScoreJumps CoxRegression::score_law(std::span<const double> column) const {
  const std::size_t free = step_.size(), n = column.size();
  ScoreJumps law{std::vector<double>(n), expected_};
  std::vector<double> means(terms_.size()), regression(free);
  mean_terms(column, law.jump.data(), means);
  for (double& mean : means) mean = -mean;
  for (std::size_t i = 0; i < n; ++i) law.jump[i] = expected_[i] * column[i];
  kernels().add_projections(means_.block(free), means, regression.data());
  kernels().add_projections(basis_.columns().block(free), law.jump, regression.data());
  factor_.solve(regression);
  kernels().combine_columns(basis_.columns().block(free), regression.data(), law.jump);
  for (std::size_t s = 0; s + 1 < stratum_start_.size(); ++s) {
    double events = 0, sum = 0;
    for (std::size_t i = stratum_start_[s]; i < stratum_start_[s + 1]; ++i) {
      law.jump[i] = column[i] - law.jump[i];
      events += expected_[i];
      sum += expected_[i] * law.jump[i];
    }
    const double mean = events > 0 ? sum / events : 0.0;
    for (std::size_t i = stratum_start_[s]; i < stratum_start_[s + 1]; ++i) law.jump[i] -= mean;
  }
  const double variance = law.variance();
  const double share = variance > 0 ? 1 - squared_means(law.jump, means) / variance : 0.0;
  for (double& rate : law.rate) rate *= std::max(share, 0.0);
  return law;
}

/// `mean_terms` is linear in its column, and this applies its transpose.
Columns CoxRegression::nuisance_columns() const {
  const std::size_t free = step_.size();
  Columns cross(events_.size(), free), whitened(events_.size(), free);
  for (std::size_t j = 0; j < free; ++j) {
    checkpoint();
    const std::span<double> column = cross[j];
    for (std::size_t t = 0; t < terms_.size(); ++t) {
      column[terms_[t].first] += terms_[t].of_first * means_[j][t];
      column[terms_[t].rest] += terms_[t].of_rest * means_[j][t];
    }
    double sum = 0;
    for (auto run = runs_.rbegin(); run != runs_.rend(); ++run) {
      for (std::size_t i = run->begin; i < run->end; ++i) {
        sum += column[i];
        column[i] = expected_[i] * basis_.columns()[j][i] - hazard_[i] * sum;
      }
      sum *= run->carried;
    }
  }
  std::vector<double> row(free);
  for (std::size_t j = 0; j < free; ++j) {
    checkpoint();
    std::ranges::fill(row, 0.0);
    row[j] = 1;
    factor_.unwhiten(row);
    kernels().combine_columns(cross.block(j + 1), row.data(), whitened[j]);
  }
  return whitened;
}

}  // namespace saddlerank::detail::score
