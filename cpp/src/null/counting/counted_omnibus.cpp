#include "null/counting/counted_omnibus.hpp"

#include "null/law/group_totals.hpp"
#include "null/law/law.hpp"
#include "numeric/parallel.hpp"

namespace saddlerank::detail {
namespace {

/// Visits every distinct labelling, each of which is equally likely.
class Enumeration {
 public:
  Enumeration(const LinearStatistic& statistic, const QuadraticForm& form, double observed)
      : layout_(statistic.layout),
        form_(form),
        observed_(observed),
        scores_(centred_scores(statistic)),
        labels_(layout_.level) {
    for (std::size_t s = 0; s < layout_.strata(); ++s) std::ranges::sort(layout_.part(labels_, s));
  }

  Tails tails(bool mid_p) {
    const double tolerance = form_tolerance(observed_);
    std::vector<double> totals(layout_.levels());
    double below = 0, equal = 0, above = 0;
    for (std::size_t visited = 0; visited == 0 || advance(); ++visited) {
      if (visited % 4096 == 0) checkpoint();
      std::ranges::fill(totals, 0.0);
      for (std::size_t i = 0; i < scores_.size(); ++i) totals[labels_[i]] += scores_[i];
      const double excess = form_(totals) - observed_;
      ++(excess > tolerance ? above : excess < -tolerance ? below : equal);
    }
    return Tails::of_masses(std::log(below), std::log(equal), std::log(above), mid_p, "exact");
  }

 private:
  bool advance() {
    for (std::size_t s = 0; s < layout_.strata(); ++s) {
      if (std::ranges::next_permutation(layout_.part(labels_, s)).found) return true;
    }
    return false;
  }

  const Layout& layout_;
  const QuadraticForm& form_;
  double observed_;
  std::vector<double> scores_;
  std::vector<int> labels_;
};

}  // namespace

std::optional<PValue> enumerated_omnibus(const LinearStatistic& statistic, const Question& question,
                                         double most_work) {
  const Layout& layout = statistic.layout;
  const double log_work =
      log_labellings(layout) +
      std::log(static_cast<double>(layout.size() + layout.levels() * layout.levels()) / 2);
  if (log_work > std::log(most_work)) return std::nullopt;
  const QuadraticForm form(permutation_covariance(statistic));
  const double observed = form(group_totals(statistic));
  const Tails tails = Enumeration(statistic, form, observed).tails(question.mid_p);
  return with_form(combine_tails(upper_tail(question), observed, tails, tails), form, observed);
}

}  // namespace saddlerank::detail
