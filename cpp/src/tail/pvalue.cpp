#include "tail/pvalue.hpp"

#include "numeric/check.hpp"

namespace saddlerank::detail::tail {
namespace {

Tail sum(const Tail& a, const Tail& b) {
  const auto add = [](double x, double y) { return std::min(log_add(x, y), 0.0); };
  return {add(a.log_p, b.log_p), add(a.log_low, b.log_low), add(a.log_high, b.log_high)};
}

Tail twice_smaller(const Tail& a, const Tail& b) {
  const auto twice = [](double x, double y) { return std::min(std::min(x, y) + log_two, 0.0); };
  return {twice(a.log_p, b.log_p), twice(a.log_low, b.log_low), twice(a.log_high, b.log_high)};
}

}  // namespace

Tails Tails::of_masses(double below, double equal, double above, bool mid_p, Route route) {
  const double own = mid_p ? equal - log_two : equal;
  const double total = log_add(log_add(below, above), equal);
  return {{std::min(log_add(below, own) - total, 0.0)},
          {std::min(log_add(above, own) - total, 0.0)},
          route};
}

Tails Tails::of_one_tail(double log_p, bool upper, Route route) {
  Tails tails{{log_p}, {log_complement(log_p)}, route};
  if (upper) std::swap(tails.lower, tails.upper);
  return tails;
}

PValue combine_tails(const Question& question, double observed, const Tails& tails,
                     const Tails& mirrored) {
  Tail tail = question.alternative == Alternative::longer ? tails.lower : tails.upper;
  if (question.by_distance()) {
    tail = observed < 0 ? sum(tails.lower, mirrored.upper) : sum(tails.upper, mirrored.lower);
  } else if (question.alternative == Alternative::two_sided) {
    tail = twice_smaller(tails.lower, tails.upper);
  }
  PValue result{tail.log_p, tails.lower.log_p, tails.upper.log_p,
                is_exact(tails.route) ? mirrored.route : tails.route, question.mid_p};
  result.smooth = tails.smooth;
  if (tails.resamples + mirrored.resamples > 0) {
    // A doubled tail is its own mirror. The two share their seed, so their errors are added.
    const bool both = question.alternative == Alternative::two_sided;
    result.standard_error = tails.standard_error + (both ? mirrored.standard_error : 0.0);
    result.resamples = tails.resamples + (&mirrored != &tails ? mirrored.resamples : 0);
  }
  if (tails.bounded || mirrored.bounded) {
    result.bounds = {std::exp(tail.log_low), probability(tail.log_high)};
  }
  if (tails.doubtful || mirrored.doubtful) {
    result.warnings.push_back(
        doubt(Warning::Kind::approximation, "poor-approximation",
              "The approximation is poor for so skewed or multimodal a distribution.",
              {{"method", "exact"}, {"method", "monte-carlo"}}));
  }
  return result;
}

std::optional<Alternative> direction_of(const PValue& p, const Question& question,
                                        double statistic) {
  const double lean = question.by_distance() ? statistic : p.log_lower - p.log_upper;
  const double rounding = question.by_distance() ? 0.0 : 1e-9;
  if (p.df || !(std::abs(lean) > rounding)) return std::nullopt;
  return lean < 0 ? Alternative::longer : Alternative::shorter;
}

Warning no_information_warning() {
  return doubt(
      Warning::Kind::no_information, "no-information",
      "The data hold no information on a difference: for example, there are no events, all "
      "fail at once, or the groups are never at risk together.");
}

PValue with_form(PValue result, const QuadraticForm& form, double observed) {
  result.statistic = observed;
  result.df = form.df();
  if (form.df() == 0)
    result.log_p = 0;  // Every labelling ties, but a mid-p of a half would mislead.
  return result;
}

}  // namespace saddlerank::detail::tail
