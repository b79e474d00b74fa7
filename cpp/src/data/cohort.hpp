#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "layers.hpp"
#include "numeric/random.hpp"
#include "saddlerank/sample.hpp"

namespace saddlerank::detail::data {

/// Times this close, relatively, are tied, as in R's survival.
inline constexpr double tie_tolerance = 1.5e-8;

inline bool tied(double earlier, double later) {
  return earlier == later || later - earlier <= tie_tolerance * std::abs(earlier);
}

/// The group or dose level of each row.
struct Levels {
  std::vector<int> code;
  std::vector<double> value;  ///< Of each level, rising: the dose, or the code of a group.
  bool ordered = true;        ///< False for three or more groups, which have no single statistic.

  /// Codes 0, 1, ... with at least two groups and none empty.
  static Levels of_groups(std::span<const int> group, std::size_t rows);
  /// Finite doses, at least two of them different.
  static Levels of_doses(std::span<const double> dose, std::size_t rows);
  /// Everyone in one group.
  static Levels pooled(std::size_t rows);
};

/// The rows of a sample: their strata and levels, and the subjects that each stands for. Rows of
/// one stratum are adjacent.
struct Layout {
  std::vector<int> level;
  std::vector<std::size_t> stratum_start;  ///< One more than there are strata.
  std::vector<double> dose;                ///< Of each level: (value - lowest value) / dose_unit.
  double dose_unit = 1.0;                  ///< A power of two that keeps every dose below 2.
  bool ordered = true;
  std::vector<double> count = {};  ///< Of each row. Empty if every row is one subject.

  std::size_t size() const { return level.size(); }  ///< In rows.
  std::size_t strata() const { return stratum_start.size() - 1; }
  std::size_t levels() const { return dose.size(); }

  double count_of(std::size_t row) const { return count.empty() ? 1.0 : count[row]; }
  /// Calls body(count_of), compiled apart for single subjects, whose loops then cost no more.
  template <class Body>
  auto with_counts(Body&& body) const {
    if (count.empty()) return body([](std::size_t) { return 1; });
    return body([counts = count.data()](std::size_t row) { return counts[row]; });
  }

  /// In the rows from `first` up to `last`, in a stratum, or in all.
  double subjects(std::size_t first, std::size_t last) const {
    return count.empty() ? static_cast<double>(last - first)
                         : std::reduce(count.data() + first, count.data() + last);
  }
  double subjects(std::size_t stratum) const {
    return subjects(stratum_start[stratum], stratum_start[stratum + 1]);
  }
  double subjects() const { return subjects(0, size()); }
  /// The subjects of each level, in a stratum or in all.
  std::vector<double> level_sizes(std::optional<std::size_t> stratum = {}) const;

  /// Of one value for each row, those of a stratum.
  template <class T>
  std::span<T> part(std::vector<T>& values, std::size_t stratum) const {
    return {values.data() + stratum_start[stratum], values.data() + stratum_start[stratum + 1]};
  }

  /// Permutes one value for each row within the strata.
  template <class T>
  void shuffle(Random& random, std::vector<T>& values) const {
    for (std::size_t s = 0; s < strata(); ++s)
      random.shuffle(part(values, s), part(values, s).size() - 1);
  }

  void set_doses(const Levels& levels);
  /// Sets `stratum_start`, and returns the rows in order of stratum, but for those of count 0.
  std::vector<std::uint32_t> set_strata(std::size_t rows, std::span<const int> strata,
                                        std::span<const double> counts = {});
};

/// A checked sample, one element a row. Each stratum is in time order; tied times are equal,
/// with events first and then by level, so nothing computed from it depends on the order of rows.
struct Cohort : Layout {
  std::vector<double> time;
  std::vector<std::uint8_t> event;
  std::vector<double> entry;       ///< Empty unless delayed entry changes some risk set.
  std::vector<std::uint32_t> row;  ///< In the Sample.
  bool timed = true;               ///< False when `time` holds only an order, as after a shift.
  /// As given, for curves and medians, which pool the strata and count those at risk at any time.
  std::vector<double> given_entry;

  double events() const;
};

/// Throws InvalidArgument for the first fault in the sample.
void validate(const Sample& sample);

/// Validates, applies the cut-off and sorts.
Cohort make_cohort(const Sample& sample, const Levels& levels);

/// The cohort with new levels, given for each of its rows. Those with a negative code are left
/// out.
Cohort relabel(const Cohort& all, const Levels& levels);

/// With a row for each subject, for a method that has to treat them one by one.
Cohort expanded(Cohort cohort);

/// The rows whose values are not NaN, in one level, and of any column the elements of those rows.
Cohort rows_with(const Cohort& all, std::span<const double> values);
std::vector<double> elements_with(std::span<const double> column, std::span<const double> values);

}  // namespace saddlerank::detail::data
