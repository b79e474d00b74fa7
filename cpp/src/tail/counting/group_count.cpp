#include "tail/counting/group_count.hpp"

#include "numeric/parallel.hpp"
#include "numeric/special.hpp"
#include "numeric/sums/running_sums.hpp"
#include "numeric/sums/weighted_mean.hpp"

namespace saddlerank::detail::tail {
namespace {

constexpr std::size_t most_ordered_groups = 5;    // The bound tries every order of them.
constexpr std::size_t deepest_recursion = 3000;   // Within the smallest usual stack.
constexpr std::size_t most_size_orders = 400000;  // Those of nine different sizes.

double form_work(const GroupLaw& law) { return 2 + square(static_cast<double>(law.groups())) / 6; }

/// Equal scores of one stratum, and the ranks of the scores that are shared out from them on.
struct ScoreClass {
  double score;
  std::size_t count, low, high;
};

/// From the outside in, ending with the largest class, whose sharing is then forced.
std::vector<ScoreClass> classes_in_order(const GroupLaw::Stratum& stratum) {
  std::vector<ScoreClass> rising, ordered;
  for (std::size_t c = 0, rank = 0; c < stratum.score.size(); rank = rising.back().high, ++c) {
    const auto count = static_cast<std::size_t>(stratum.count[c]);
    rising.push_back({stratum.score[c], count, rank, rank + count});
  }
  const double centre = std::ranges::max(rising, {}, [](const ScoreClass& c) {
                          return std::pair(c.count, -std::abs(c.score));
                        }).score;
  for (std::size_t low = 0, high = rising.size(); low < high;) {
    const std::size_t first = rising[low].low, end = rising[high - 1].high;
    const bool lowest = centre - rising[low].score >= rising[high - 1].score - centre;
    const ScoreClass& next = rising[lowest ? low++ : --high];
    ordered.push_back({next.score, next.count, first, end});
  }
  return ordered;
}

class TailCounter {
 public:
  TailCounter(const GroupLaw& law, double tie_share, double most_work)
      : law_(law),
        tie_share_(tie_share),
        work_left_(most_work),
        form_work_(form_work(law)),
        totals_(law.groups()),
        trial_(law.groups()) {
    for (const GroupLaw::Stratum& stratum : law.strata) {
      Plan& plan = plans_.emplace_back(Plan{classes_in_order(stratum),
                                            {stratum.score, stratum.count},
                                            std::vector<std::size_t>(law.groups())});

      log_labellings_ += log_factorial(stratum.subjects);
      for (std::size_t k = 0; k < stratum.group.size(); ++k) {
        plan.free[stratum.group[k]] = static_cast<std::size_t>(stratum.size[k]);
        log_labellings_ -= log_factorial(stratum.size[k]);
      }
    }
    size_ = plans_[0].free;
    list_orders();
  }

  std::optional<GroupTail> tail() {
    enter(0, 0, 0);
    if (work_left_ < 0) return std::nullopt;
    return GroupTail{std::min(ways_.log_sum() - log_labellings_, 0.0)};
  }

 private:
  struct Plan {
    std::vector<ScoreClass> classes;
    RunningSums running;            ///< Sums of the lowest scores.
    std::vector<std::size_t> free;  ///< Places, by group.
  };
  /// The groups take the remaining scores in this order. Q is convex, so one order maximises it.
  struct Order {
    std::vector<std::size_t> groups;
    std::vector<double> later;  ///< By stratum and group: the totals over the strata after it.
  };

  static void fill_in_order(const Plan& plan, const Order& order, std::size_t rank,
                            double* totals) {
    for (const std::size_t g : order.groups) {
      totals[g] += plan.running[rank + plan.free[g]] - plan.running[rank];
      rank += plan.free[g];
    }
  }

  void list_orders() {
    Order order;
    for (std::size_t g = 0; g < law_.groups(); ++g) {
      if (law_.spread[g] > 0) order.groups.push_back(g);
    }
    if (order.groups.size() > most_ordered_groups) return;
    const std::size_t groups = law_.groups();
    do {
      order.later.assign(plans_.size() * groups, 0.0);
      for (std::size_t s = plans_.size() - 1; s > 0; --s) {
        std::copy_n(&order.later[s * groups], groups, &order.later[(s - 1) * groups]);
        fill_in_order(plans_[s], order, 0, &order.later[(s - 1) * groups]);
      }
      orders_.push_back(order);
    } while (std::ranges::next_permutation(order.groups).found);
  }

  bool can_reach(std::size_t stratum, std::size_t rank) {
    for (std::size_t tried = 0; tried < orders_.size(); ++tried) {
      const Order& order = orders_[hopeful_];
      for (std::size_t g = 0; g < trial_.size(); ++g)
        trial_[g] = totals_[g] + order.later[stratum * trial_.size() + g];
      fill_in_order(plans_[stratum], order, rank, trial_.data());
      work_left_ -= form_work_;
      if (law_.share_beyond(law_.form(trial_), 1) > 0) return true;
      if (++hopeful_ == orders_.size()) hopeful_ = 0;
    }
    return orders_.empty();
  }

  void enter(std::size_t stratum, std::size_t index, double log_ways) {
    if (++entered_ % 8192 == 0) checkpoint();
    work_left_ -= form_work_;
    if (work_left_ < 0) return;
    if (stratum == plans_.size()) {
      const double share = law_.share_beyond(law_.form(totals_), tie_share_);
      if (share > 0) ways_.add_log(share == 1 ? log_ways : log_ways + std::log(share));
      return;
    }
    Plan& plan = plans_[stratum];
    if (index == plan.classes.size()) return enter(stratum + 1, 0, log_ways);
    const ScoreClass& next = plan.classes[index];
    const std::size_t left = next.high - next.low;
    if (const auto only = std::ranges::find(plan.free, left); only != plan.free.end()) {
      double& total = totals_[only - plan.free.begin()];
      const double before =
          std::exchange(total, total + plan.running[next.high] - plan.running[next.low]);
      enter(stratum + 1, 0, log_ways);
      total = before;
    } else if (left < 4 || can_reach(stratum, next.low)) {
      if (next.count == 1) return give_one(stratum, index, log_ways);
      share_out(stratum, index, 0, next.count, left, log_ways + log_factorial(next.count));
    }
  }

  /// Without strata, groups of one size that are still empty lead to the same values.
  void give_one(std::size_t stratum, std::size_t index, double log_ways) {
    Plan& plan = plans_[stratum];
    for (std::size_t g = 0; g < totals_.size(); ++g) {
      if (plan.free[g] == 0) continue;
      std::size_t twins = 1;
      if (plans_.size() == 1 && plan.free[g] == size_[g]) {
        const auto is_twin = [&](std::size_t h) {
          return size_[h] == size_[g] && plan.free[h] == size_[g];
        };
        std::size_t first = 0;
        while (!is_twin(first)) ++first;
        if (first < g) continue;
        for (std::size_t h = g + 1; h < totals_.size(); ++h) twins += is_twin(h);
      }
      const double before = std::exchange(totals_[g], totals_[g] + plan.classes[index].score);
      --plan.free[g];
      enter(stratum, index + 1, twins > 1 ? log_ways + std::log(twins) : log_ways);
      ++plan.free[g];
      totals_[g] = before;
    }
  }

  /// Gives `left` of a class to group g and the later ones, which have `places` between them.
  void share_out(std::size_t stratum, std::size_t index, std::size_t g, std::size_t left,
                 std::size_t places, double log_ways) {
    if (left == 0) return enter(stratum, index + 1, log_ways);
    Plan& plan = plans_[stratum];
    while (plan.free[g] == 0) ++g;
    const std::size_t free = plan.free[g];
    const double before = totals_[g];
    places -= free;
    for (std::size_t taken = left - std::min(left, places);
         taken <= std::min(left, free) && work_left_ >= 0; ++taken) {
      plan.free[g] = free - taken;
      totals_[g] = before + static_cast<double>(taken) * plan.classes[index].score;
      share_out(stratum, index, g + 1, left - taken, places, log_ways - log_factorial(taken));
    }
    plan.free[g] = free;
    totals_[g] = before;
  }

  const GroupLaw& law_;
  double tie_share_, work_left_, form_work_, log_labellings_ = 0;
  std::vector<Plan> plans_;
  std::vector<Order> orders_;
  std::vector<std::size_t> size_;  ///< Of the groups in the first stratum.
  std::vector<double> totals_, trial_;
  std::size_t hopeful_ = 0, entered_ = 0;
  WeightedMean ways_;
};

/// The log of the ways to give groups of these sizes successive runs of the scores. Empty if a run
/// lies within a tie, as another order could then give the same labelling.
std::optional<double> log_successive_ways(std::span<const double> counts,
                                          std::span<const double> sizes) {
  double log_ways = 0, first = 0, tie = 0;  // The ranks at which the run and its last tie begin.
  auto count = counts.begin();
  for (const double size : sizes) {
    const double end = first + size;
    while (tie + *count < end) tie += *count++;
    if (tie <= first && *count > size) return std::nullopt;
    log_ways += log_choose(*count, end - tie);
    first = end;
  }
  return log_ways;
}

}  // namespace

std::optional<GroupTail> tail_at_maximum(const GroupLaw& law, double tie_share) {
  if (law.strata.size() != 1) return std::nullopt;
  const GroupLaw::Stratum& stratum = law.strata[0];
  std::vector<double> sizes = stratum.size;
  const RunningSums running(stratum.score, stratum.count);
  std::ranges::sort(sizes);
  WeightedMean ways;
  std::size_t orders = 0;
  do {
    double form = 0;
    std::size_t rank = 0;
    for (const double size : sizes) {
      const double before = running[std::exchange(rank, rank + static_cast<std::size_t>(size))];
      form += square(running[rank] - before) / (size * stratum.variance);
    }
    const double share = law.share_beyond(form, 0.5);
    if (share == 1 || ++orders > most_size_orders) return std::nullopt;
    if (share == 0) continue;
    const std::optional<double> log_ways = log_successive_ways(stratum.count, sizes);
    if (!log_ways) return std::nullopt;
    ways.add_log(*log_ways);
  } while (std::ranges::next_permutation(sizes).found);
  if (ways.count() == 0) return std::nullopt;

  double log_p = ways.log_sum() + std::log(tie_share) - log_factorial(stratum.subjects);
  for (auto size = sizes.begin(); size != sizes.end(); ++size) {
    // Groups of one size can trade places.
    const auto twins = static_cast<double>(size - std::ranges::lower_bound(sizes, *size) + 1);
    log_p += log_factorial(*size) + std::log(twins);
  }
  return GroupTail{log_p};
}

double log_counting_work(const GroupLaw& law) {
  double log_tables = 0;
  for (const GroupLaw::Stratum& stratum : law.strata) {
    double log_labellings = log_factorial(stratum.subjects), log_sharings = 0;
    for (const double size : stratum.size) log_labellings -= log_factorial(size);
    const auto bars = static_cast<double>(stratum.group.size() - 1);
    const std::vector<ScoreClass> classes = classes_in_order(stratum);
    for (std::size_t k = 0; k + 1 < classes.size() && log_sharings < log_labellings; ++k)
      log_sharings += log_choose(static_cast<double>(classes[k].count) + bars, bars);
    log_tables += std::min(log_labellings, log_sharings);
  }
  // The tree has a few nodes for each leaf.
  return log_tables + std::log(5 * form_work(law));
}

std::optional<GroupTail> counted_tail(const GroupLaw& law, double tie_share, double most_work) {
  std::size_t depth = 0;
  for (const GroupLaw::Stratum& stratum : law.strata) {
    depth += 1 + stratum.group.size() + stratum.score.size();
  }
  if (depth > deepest_recursion) return std::nullopt;
  return TailCounter(law, tie_share, most_work).tail();
}

}  // namespace saddlerank::detail::tail
