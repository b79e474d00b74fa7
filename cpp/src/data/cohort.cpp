#include "data/cohort.hpp"

#include <algorithm>

#include "numeric/check.hpp"
#include "numeric/parallel.hpp"
#include "numeric/sort.hpp"

namespace saddlerank::detail::data {
namespace {

void validate_times(const Sample& sample) {
  for (std::size_t i = 0; i < sample.time.size(); ++i) {
    const double time = sample.time[i];
    const int event = sample.event[i];
    if (event != 0 && event != 1) {
      reject_element("event", i, event, "must be 1 for an event or 0 for a censored time");
    }
    if (time >= 0 && std::isfinite(time)) [[likely]] {
      continue;
    }
    if (std::isnan(time)) reject_element("time", i, time, "must not be missing");
    if (std::isinf(time) && (event == 1 || time < 0)) {
      reject_element("time", i, time, "must be finite; only a censored time may be infinite");
    }
    if (time < 0 && !sample.allow_negative) {
      reject_element("time", i, time, "must not be negative", {{"allow_negative", "true"}});
    }
  }
}

void validate_entry(const Sample& sample) {
  require_length("entry", sample.entry.size(), "time", sample.time.size());
  for (std::size_t i = 0; i < sample.entry.size(); ++i) {
    const double entry = sample.entry[i];
    if (!std::isfinite(entry) || tied(entry, sample.time[i])) {
      reject_element("entry", i, entry,
                     "must be finite and before the subject's time, " + to_text(sample.time[i]));
    }
    if (entry < 0 && !sample.allow_negative) {
      reject_element("entry", i, entry, "must not be negative", {{"allow_negative", "true"}});
    }
  }
}

double count_subjects(const Sample& sample) {
  if (sample.counts.empty()) return static_cast<double>(sample.time.size());
  require_length("counts", sample.counts.size(), "time", sample.time.size());
  double total = 0;
  for (std::size_t i = 0; i < sample.counts.size(); ++i) {
    const double count = sample.counts[i];
    if (!(count >= 0 && count == std::floor(count))) {
      reject_element("counts", i, count, "must be a whole number, 0 or more");
    }
    total += count;
  }
  return total;
}

void require_subjects_in_every_level(const Sample& sample, const Levels& levels) {
  std::vector<double> size(levels.value.size());
  for (std::size_t i = 0; i < sample.counts.size(); ++i) size[levels.code[i]] += sample.counts[i];
  for (std::size_t i = 0; i < sample.counts.size(); ++i) {
    if (size[levels.code[i]] == 0) {
      reject_element("counts", i, 0, "must leave at least one subject in this row's group");
    }
  }
}

/// The order within a tie, as one number: events first, then by level, then by row.
std::uint64_t tie_rank(bool event, int level, std::uint32_t row) {
  return std::uint64_t{!event} << 63 | static_cast<std::uint64_t>(level) << 32 | row;
}

// This affects only speed: a shorter tie is sorted by comparisons alone.
constexpr std::size_t long_tie = 32;

/// Equal times arrive in order of row, so a stable sort by event and level usually does it all.
void order_tie(std::span<Keyed> tie) {
  if (tie.size() >= long_tie) {
    const double time = tie.front().key;
    for (Keyed& subject : tie) {
      subject.key = static_cast<double>((subject.value >> 32) + 1);
    }
    sort_by_key(tie);
    for (Keyed& subject : tie) subject.key = time;
    if (std::ranges::is_sorted(tie, {}, &Keyed::value)) return;
  }
  std::ranges::sort(tie, {}, &Keyed::value);
}

void sort_and_join_ties(std::span<Keyed> subjects) {
  sort_by_key(subjects);
  for (auto first = subjects.begin(); first != subjects.end();) {
    auto last = first + 1;
    while (last != subjects.end() && tied(first->key, last->key)) (last++)->key = first->key;
    if (last - first > 1) order_tie({first, last});
    first = last;
  }
}

/// Entry times count only if someone enters at or after the first event of its stratum.
void keep_entry_that_matters(Cohort& cohort) {
  for (std::size_t s = 0; s < cohort.strata() && !cohort.given_entry.empty(); ++s) {
    const std::span<std::uint8_t> events = cohort.part(cohort.event, s);
    const auto first = std::ranges::find(events, 1);
    if (first == events.end()) continue;
    const double first_time = cohort.part(cohort.time, s)[first - events.begin()];
    if (tied(std::ranges::max(cohort.part(cohort.given_entry, s)), first_time)) {
      cohort.entry = cohort.given_entry;
      return;
    }
  }
}

}  // namespace

void validate(const Sample& sample) {
  const std::size_t rows = sample.time.size();
  require_length("event", sample.event.size(), "time", rows);
  if (rows == 0) reject("time", "no rows", "the sample must not be empty");
  const double subjects = std::max(count_subjects(sample), static_cast<double>(rows));
  if (subjects > max_subjects) {
    reject_size(sample.counts.empty() ? "time" : "counts", to_text(subjects) + " subjects",
                "the limit is 50 million subjects");
  }
  validate_times(sample);
  if (!sample.strata.empty()) require_length("strata", sample.strata.size(), "time", rows);
  if (!sample.entry.empty()) validate_entry(sample);
  if (sample.cutoff) {
    (sample.allow_negative ? require_finite : require_non_negative)("cutoff", *sample.cutoff);
  }
}

Cohort make_cohort(const Sample& sample, const Levels& levels) {
  validate(sample);
  if (!sample.counts.empty()) require_subjects_in_every_level(sample, levels);
  Cohort cohort;
  cohort.set_doses(levels);
  cohort.row = cohort.set_strata(sample.time.size(), sample.strata, sample.counts);

  const std::size_t size = cohort.row.size();
  std::vector<Keyed> subjects(size);
  for (std::size_t i = 0; i < size; ++i) {
    const std::uint32_t row = cohort.row[i];
    const bool cut = sample.cutoff && !tied(*sample.cutoff, sample.time[row]);
    subjects[i] = {cut ? *sample.cutoff : sample.time[row],
                   tie_rank(sample.event[row] == 1 && !cut, levels.code[row], row)};
  }
  for (std::size_t s = 0; s < cohort.strata(); ++s) sort_and_join_ties(cohort.part(subjects, s));

  cohort.time.resize(size);
  cohort.event.resize(size);
  cohort.level.resize(size);
  for (std::size_t i = 0; i < size; ++i) {
    const std::uint64_t rank = subjects[i].value;
    cohort.time[i] = subjects[i].key;
    cohort.event[i] = rank >> 63 == 0;
    cohort.level[i] = static_cast<int>(rank << 1 >> 33);
    cohort.row[i] = static_cast<std::uint32_t>(rank);
  }
  if (std::ranges::any_of(sample.counts, [](double count) { return count > 1; })) {
    for (const std::uint32_t row : cohort.row) cohort.count.push_back(sample.counts[row]);
  }
  if (!sample.entry.empty()) {
    cohort.given_entry.reserve(size);
    for (const std::uint32_t row : cohort.row) cohort.given_entry.push_back(sample.entry[row]);
    keep_entry_that_matters(cohort);
  }
  return cohort;
}

Cohort relabel(const Cohort& all, const Levels& levels) {
  Cohort kept;
  kept.set_doses(levels);
  kept.stratum_start = {0};
  for (std::size_t s = 0; s < all.strata(); ++s) {
    for (std::size_t i = all.stratum_start[s]; i < all.stratum_start[s + 1]; ++i) {
      if (levels.code[i] < 0) continue;
      kept.level.push_back(levels.code[i]);
      kept.time.push_back(all.time[i]);
      kept.event.push_back(all.event[i]);
      kept.row.push_back(all.row[i]);
      if (!all.count.empty()) kept.count.push_back(all.count[i]);
      if (!all.given_entry.empty()) kept.given_entry.push_back(all.given_entry[i]);
    }
    if (kept.size() > kept.stratum_start.back()) kept.stratum_start.push_back(kept.size());
  }
  keep_entry_that_matters(kept);
  return kept;
}

double Cohort::events() const {
  double total = 0;
  for (std::size_t i = 0; i < size(); ++i) total += count_of(i) * event[i];
  return total;
}

Cohort expanded(Cohort cohort) {
  if (cohort.count.empty()) return cohort;
  std::vector<std::size_t> starts{0};
  for (std::size_t s = 0; s < cohort.strata(); ++s)
    starts.push_back(starts.back() + static_cast<std::size_t>(cohort.subjects(s)));
  const auto repeat = [&](auto& column) {
    const auto rows = std::exchange(column, {});
    column.reserve(rows.empty() ? 0 : starts.back());
    for (std::size_t i = 0; i < rows.size(); ++i)
      column.insert(column.end(), static_cast<std::size_t>(cohort.count[i]), rows[i]);
    checkpoint();
  };
  for (std::vector<double>* times : {&cohort.time, &cohort.entry, &cohort.given_entry})
    repeat(*times);
  repeat(cohort.level);
  repeat(cohort.event);
  repeat(cohort.row);
  cohort.stratum_start = std::move(starts);
  cohort.count = {};
  return cohort;
}

Cohort rows_with(const Cohort& all, std::span<const double> values) {
  Levels levels = Levels::pooled(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) levels.code[i] = std::isnan(values[i]) ? -1 : 0;
  return relabel(all, levels);
}

std::vector<double> elements_with(std::span<const double> column, std::span<const double> values) {
  std::vector<double> kept;
  kept.reserve(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (!std::isnan(values[i])) kept.push_back(column[i]);
  }
  return kept;
}

}  // namespace saddlerank::detail::data
