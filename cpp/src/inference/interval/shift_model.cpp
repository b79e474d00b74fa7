#include "inference/interval/shift_model.hpp"

#include <algorithm>
#include <numeric>

#include "numeric/check.hpp"
#include "numeric/special.hpp"

namespace saddlerank::detail::inference {
namespace {

using Residual = ShiftModel::Residual;

/// std::merge without its unpredictable branch, and from both ends at once, as each step must wait
/// for the one before it.
void merge_runs(const Residual* left, const Residual* middle, const Residual* end, Residual* out) {
  const Residual* right = middle;
  const Residual* left_end = middle;
  Residual* out_end = out + (end - left);
  while (left_end - left > 1 && end - right > 1) {
    const bool take_right = right->value < left->value;
    *out++ = *(take_right ? right : left);
    right += take_right;
    left += !take_right;
    const bool take_left = end[-1].value < left_end[-1].value;
    *--out_end = (take_left ? left_end : end)[-1];
    left_end -= take_left;
    end -= !take_left;
  }
  std::merge(left, left_end, right, end, out,
             [](const Residual& a, const Residual& b) { return a.value < b.value; });
}

}  // namespace

ShiftModel::ShiftModel(const Cohort& cohort, double origin, bool censored_pairs)
    : dose_(cohort.dose), run_start_{0}, first_run_{0}, censored_pairs_(censored_pairs) {
  points_.reserve(cohort.size());
  for (std::size_t s = 0; s < cohort.strata(); ++s) add_stratum(cohort, s, origin);
  set_scales(cohort);
}

void ShiftModel::add_stratum(const Cohort& cohort, std::size_t stratum, double origin) {
  const std::size_t begin = cohort.stratum_start[stratum];
  std::vector<std::size_t> subjects(cohort.stratum_start[stratum + 1] - begin);
  // A counting sort by level keeps the order of the times.
  if (cohort.levels() <= subjects.size()) {
    std::vector<std::size_t> end(cohort.levels());
    for (std::size_t k = 0; k < subjects.size(); ++k) ++end[cohort.level[begin + k]];
    std::exclusive_scan(end.begin(), end.end(), end.begin(), std::size_t{0});
    for (std::size_t i = begin; i < begin + subjects.size(); ++i)
      subjects[end[cohort.level[i]]++] = i;
  } else {
    std::iota(subjects.begin(), subjects.end(), begin);
    std::ranges::stable_sort(subjects, {}, [&](std::size_t i) { return cohort.level[i]; });
  }
  const std::size_t first_point = points_.size();
  const double in_stratum = cohort.subjects(stratum);
  for (std::size_t k = 0; k < subjects.size(); ++k) {
    const std::size_t i = subjects[k];
    const Point point{std::log(cohort.time[i] - origin),
                      static_cast<std::int32_t>(cohort.count_of(i)),
                      cohort.level[i] + (cohort.event[i] != 0 ? 0 : censored)};
    if (k > 0 && points_.back().y == point.y && points_.back().rank == point.rank) {
      points_.back().copies += point.copies;
    } else {
      points_.push_back(point);
    }
    if (k + 1 == subjects.size() || cohort.level[subjects[k + 1]] != cohort.level[i]) {
      crossings_ += static_cast<double>(points_.size() - run_start_.back()) *
                    static_cast<double>(run_start_.back() - first_point);
      const std::span run = std::span(points_).subspan(run_start_.back());
      std::int32_t peers = 0;
      for (std::size_t j = run.size(); j-- > 0;) run[j].peers = peers += run[j].copies;
      double followed = peers / in_stratum;
      for (Point& each : run) {
        each.followed = static_cast<float>(followed);
        followed *= 1 - !is_event(each) * each.copies / static_cast<double>(each.peers);
      }
      run_start_.push_back(points_.size());
    }
  }
  first_run_.push_back(run_start_.size() - 1);
}

void ShiftModel::set_scales(const Cohort& cohort) {
  double lowest = infinity, highest = -infinity;
  double n = 0, y_sum = 0, y_squares = 0, dose_sum = 0, dose_squares = 0;
  for (const Point& point : points_) {
    if (point.y == infinity) continue;
    lowest = std::min(lowest, point.y);
    highest = std::max(highest, point.y);
    n += point.copies;
    y_sum += point.copies * point.y;
    y_squares += point.copies * square(point.y);
    dose_sum += point.copies * dose(point);
    dose_squares += point.copies * square(dose(point));
  }
  for (std::size_t l = 1; l < dose_.size(); ++l) {
    least_dose_gap_ = std::min(least_dose_gap_, dose_[l] - dose_[l - 1]);
  }
  reach_ = highest > lowest ? 1.37 * (highest - lowest + 1e-6) / least_dose_gap_ : 1.0;
  if (least_dose_gap_ < 1e-12 || !std::isfinite(4 * reach_ / cohort.dose_unit)) {
    reject("dose", "two levels " + to_text(least_dose_gap_ * cohort.dose_unit) + " apart",
           "levels must differ by at least 1e-12 of their range, and by enough for a shift per "
           "unit to be finite");
  }
  if (!(highest > lowest)) return;
  largest_y_ = std::max(highest, -lowest);
  const double y_variance =
      std::max(y_squares / n - square(y_sum / n), square(highest - lowest) / n / 4);
  const double dose_variance = std::max(dose_squares / n - square(dose_sum / n), 0.25 / n);
  const double events = cohort.events() + 1;
  spread_ = 3 * std::sqrt(y_variance);
  standard_error_ = std::sqrt(y_variance / (dose_variance * events));
}

double ShiftModel::resolution(double shift) const {
  return 256 * epsilon * (1 + largest_y_ + std::abs(shift));
}

void ShiftModel::merge(std::size_t stratum, double shift, Workspace& workspace) const {
  auto& [order, spare, runs] = workspace;
  runs.assign(run_start_.data() + first_run_[stratum],
              run_start_.data() + first_run_[stratum + 1] + 1);
  const Point* points = &points_[runs.front()];
  for (std::size_t r = runs.size(); r-- > 0;) runs[r] -= runs.front();
  order.resize(runs.back());
  spare.resize(runs.back());
  for (std::size_t r = 0; r + 1 < runs.size(); ++r) {
    const double offset = dose(points[runs[r]]) * shift;
    for (std::size_t i = runs[r]; i < runs[r + 1]; ++i)
      order[i] = {points[i].y - offset, &points[i]};
  }
  const std::size_t count = runs.size() - 1;
  for (std::size_t width = 1; width < count; width *= 2) {
    const auto start = [&](std::size_t r) { return order.data() + runs[std::min(r, count)]; };
    for (std::size_t r = 0; r < count; r += 2 * width) {
      merge_runs(start(r), start(r + width), start(r + 2 * width), spare.data() + runs[r]);
    }
    order.swap(spare);
  }
}

void ShiftModel::apply(double shift, double tolerance, Cohort& cohort, Workspace& workspace) const {
  cohort.timed = false;
  cohort.row.clear();
  // A cohort with counts gets a row for each point, and any other a row for each subject.
  const bool counted = !cohort.count.empty();
  if (counted) {
    cohort.time.resize(points());
    cohort.event.resize(points());
    cohort.level.resize(points());
    cohort.count.resize(points());
    for (std::size_t s = 0; s <= strata(); ++s) cohort.stratum_start[s] = run_start_[first_run_[s]];
  }
  double* count = cohort.count.data();
  double* time = cohort.time.data();
  std::uint8_t* event = cohort.event.data();
  int* level = cohort.level.data();
  const auto put = [&](double value, std::int32_t rank) {
    *time++ = value;
    *event++ = rank < censored;
    *level++ = rank & (censored - 1);
  };
  for (std::size_t s = 0; s < cohort.strata(); ++s) {
    merge(s, shift, workspace);
    Residual* const end = workspace.order.data() + workspace.order.size();
    for (Residual* first = workspace.order.data(); first != end;) {
      const double value = first->value;
      if (end - first > 1 && first[1].value > value + tolerance && first->point->copies == 1 &&
          !counted) [[likely]] {
        put(value, (first++)->point->rank);
        continue;
      }
      Residual* last = first + 1;
      while (last != end && last->value <= value + tolerance) ++last;
      if (last - first > 1) {
        std::ranges::sort(first, last, {}, [](const Residual& r) { return r.point->rank; });
      }
      for (; first != last; ++first) {
        if (counted) *count++ = first->point->copies;
        for (int copy = counted ? 1 : first->point->copies; copy > 0; --copy)
          put(value, first->point->rank);
      }
    }
  }
}

}  // namespace saddlerank::detail::inference
