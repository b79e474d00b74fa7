#include "inference/scan/scanner.hpp"

#include "inference/interval/rounding_check.hpp"
#include "numeric/check.hpp"
#include "numeric/parallel.hpp"
#include "saddlerank/pairwise.hpp"

namespace saddlerank {
namespace detail::inference {
namespace {

constexpr Effect no_effect{not_computed, not_computed, not_computed};

bool varies(std::span<const double> values) {
  const auto first = std::ranges::find_if(values, [](double value) { return !std::isnan(value); });
  return std::any_of(first, values.end(),
                     [&](double value) { return value != *first && !std::isnan(value); });
}

std::vector<double> log_pvalues_of(std::span<const MarkerTest> tests) {
  std::vector<double> logs(tests.size());
  std::ranges::transform(tests, logs.begin(), &MarkerTest::log_pvalue);
  return logs;
}

std::vector<MarkerTest> test_best_cuts(const MarkerReader& reader, const CutpointScanner& scanner,
                                       std::size_t subjects, int workers) {
  std::vector<MarkerTest> tests(reader.markers());
  parallel_for(reader.tiles(), workers, [&](std::size_t t, std::size_t) {
    const std::size_t first = t * reader.tile_width();
    MarkerTile tile{.markers = std::min(reader.tile_width(), tests.size() - first)};
    reader.read_values(first, tile);
    for (std::size_t m = 0; m < tile.markers; ++m)
      tests[first + m] = scanner.test({&tile.values[m * subjects], subjects});
  });
  return tests;
}

}  // namespace

BlockScanner::BlockScanner(const Sample& sample, ScanOptions options, std::span<const int> rows)
    : study_(sample, std::move(options)), rows_(study_.pooled.cohort.row), own_rows_(rows.empty()) {
  if (!rows.empty()) {
    require_length("rows", rows.size(), "time", sample.time.size());
    for (std::uint32_t& row : rows_) row = rows[row];
    std::vector<int> sorted(rows.begin(), rows.end());
    std::ranges::sort(sorted);
    if (sorted[0] < 0 || std::ranges::adjacent_find(sorted) != sorted.end())
      reject("rows", "a negative or repeated row", "must give each subject a row of its own");
  }
  if (study_.options.best_split) {
    best_cuts_.emplace(sample, study_.options);
    // It takes the values in the sample's order, not the cohort's.
    for (std::uint32_t i = 0; i < rows_.size(); ++i) rows_[i] = rows.empty() ? i : rows[i];
  }
  if (const auto& resampling = study_.options.family_wise)
    family_wise_.emplace(study_.pooled, *resampling, study_.options.test.alternative);
}

MarkerReader BlockScanner::reader_of(const Markers& block, std::size_t first) const {
  if (own_rows_) require_length("markers", block.subjects, "time", rows_.size());
  return {block, rows_, study_.options.split, study_.options.dosage || best_cuts_, first};
}

std::vector<MarkerTest> BlockScanner::test(const Markers& block, std::size_t first) {
  const MarkerReader reader = reader_of(block, first);
  const int workers = study_.options.workers;
  if (best_cuts_) return test_best_cuts(reader, *best_cuts_, rows_.size(), workers);
  std::vector<MarkerTest> tests(block.markers);
  std::vector<MarkerTile> tiles(thread_count(workers, reader.tiles()));
  testers_.resize(std::max(testers_.size(), tiles.size()));
  parallel_for(reader.tiles(), workers, [&](std::size_t t, std::size_t thread) {
    if (!testers_[thread]) testers_[thread] = std::make_unique<MarkerTester>(study_);
    MarkerTile& tile = tiles[thread];
    reader.read_tile(t, tile);
    for (std::size_t m = 0; m < tile.markers; ++m) {
      if (m % 16 == 15 || tile.subjects > 10'000) checkpoint();
      tests[t * reader.tile_width() + m] = testers_[thread]->test(tile[m]);
    }
  });
  if (family_wise_) family_wise_->add(reader, tests, workers);
  return tests;
}

MarkerShifts BlockScanner::intervals(const Markers& block,
                                     std::span<const std::int64_t> chosen) const {
  const MarkerReader reader = reader_of(block, 0);
  const ScanOptions& options = study_.options;
  const TestOptions& test = options.test;
  std::vector<Effect> effects(chosen.size(), no_effect);
  std::vector<std::optional<Warning>> rounding(chosen.size());
  parallel_for(chosen.size(), options.workers, [&](std::size_t task, std::size_t) {
    if (static_cast<std::size_t>(chosen[task]) >= block.markers) {
      reject_element("chosen", task, static_cast<double>(chosen[task]),
                     "must be a column of the block");
    }
    MarkerTile tile;
    reader.read(chosen[task], 1, tile);
    std::vector<double> values;
    tile[0].unpack(values);
    if (!varies(values)) return;
    const ShiftProblem problem(study_.cohort_of(values), test, options.origin);
    effects[task] = invert(problem, test.method, test.alternative, options.confidence_level).shift;
    rounding[task] =
        check_rounding(problem, effects[task].estimate * problem.unshifted.cohort.dose_unit);
  });
  MarkerShifts shifts{std::move(effects)};
  for (std::optional<Warning>& warning : rounding) {
    if (warning && shifts.warnings.empty()) shifts.warnings.push_back(std::move(*warning));
  }
  return shifts;
}

std::vector<Warning> marker_warnings(std::size_t doubtful_hits, std::size_t failures,
                                     bool adjusted) {
  std::vector<Warning> warnings;
  if (doubtful_hits > 0) {
    warnings.push_back(
        doubt(Warning::Kind::unequal_follow_up, "rests-on-equal-follow-up",
              std::to_string(doubtful_hits) + (doubtful_hits == 1 ? " hit rests" : " hits rest") +
                  " on equal follow-up of carriers and others: follow_up_pvalue, which does not "
                  "assume it, is much larger. Such hits are flagged in unequal_follow_up.",
              adjusted ? std::vector<Setting>{}
                       : std::vector<Setting>{{"method", "follow-up-saddlepoint"}}));
  }
  if (failures > 0) {
    warnings.push_back(doubt(
        Warning::Kind::approximation, "failed-markers",
        std::to_string(failures) + (failures == 1 ? " marker has" : " markers have") +
            " no p-value, as the method passed its budget or a fit did not converge. A single "
            "test of such a marker names the cause."));
  }
  return warnings;
}

double inflation_factor(std::span<const double> log_pvalues, Alternative alternative) {
  std::vector<double> log_tails;
  for (const double log_p : log_pvalues) {
    if (std::isnan(log_p)) continue;
    log_tails.push_back(alternative == Alternative::two_sided
                            ? log_p - log_two
                            : std::min(log_p, log_complement(log_p)));
  }
  if (log_tails.empty()) return not_computed;
  const auto middle = log_tails.begin() + std::ssize(log_tails) / 2;
  std::ranges::nth_element(log_tails, middle);
  const double other =
      log_tails.size() % 2 == 1 ? *middle : *std::max_element(log_tails.begin(), middle);
  return (square(normal_quantile_of_log(*middle)) + square(normal_quantile_of_log(other))) / 2 /
         square(normal_quantile(0.25));
}

std::vector<std::int64_t> best_markers(std::span<const double> log_pvalues, std::size_t count) {
  std::vector<std::int64_t> best;
  for (std::size_t m = 0; m < log_pvalues.size(); ++m) {
    if (!std::isnan(log_pvalues[m])) best.push_back(static_cast<std::int64_t>(m));
  }
  if (count < best.size()) {
    std::ranges::nth_element(best, best.begin() + static_cast<std::ptrdiff_t>(count), {},
                             [&](std::int64_t m) { return std::pair(log_pvalues[m], m); });
    best.resize(count);
    std::ranges::sort(best);
  }
  return best;
}

}  // namespace detail::inference

using namespace detail::inference;

Scanner::Scanner(const Sample& sample, ScanOptions options, std::span<const int> rows)
    : alternative_(options.test.alternative) {
  blocks_ = std::make_unique<BlockScanner>(sample, std::move(options), rows);
}

Scanner::Scanner(Scanner&& other) noexcept = default;
Scanner& Scanner::operator=(Scanner&& other) noexcept = default;
Scanner::~Scanner() = default;

std::span<const MarkerTest> Scanner::add(const Markers& block) {
  const std::vector<MarkerTest> tests = blocks_->test(block, tests_.size());
  tests_.insert(tests_.end(), tests.begin(), tests.end());
  return std::span(tests_).last(tests.size());
}

ScanResult Scanner::result() const {
  ScanResult result{tests_};
  std::vector<double> pvalues(tests_.size());
  std::ranges::transform(tests_, pvalues.begin(), &MarkerTest::pvalue);
  result.qvalue = adjust_pvalues(pvalues, Adjustment::benjamini_hochberg);
  result.inflation = inflation_factor(log_pvalues_of(tests_), alternative_);
  result.warnings = blocks_->warnings();
  const auto doubtful = std::ranges::count_if(tests_, &MarkerTest::rests_on_equal_follow_up);
  const auto failures = std::ranges::count(tests_, MarkerTest::Status::failed, &MarkerTest::status);
  for (Warning& warning : marker_warnings(doubtful, failures, blocks_->adjusted()))
    result.warnings.push_back(std::move(warning));
  if (const auto& family = blocks_->family_wise()) {
    result.family_wise_pvalue = family_wise_pvalues(pvalues, family->observed, family->maxima);
  }
  return result;
}

MarkerShifts Scanner::intervals(const Markers& block, std::span<const std::int64_t> chosen) const {
  return blocks_->intervals(block, chosen);
}

ScanResult scan(const Sample& sample, const Markers& markers, const ScanOptions& options) {
  Scanner scanner(sample, options);
  scanner.add(markers);
  ScanResult result = scanner.result();
  if (options.intervals > 0) {
    const std::vector<std::int64_t> best =
        best_markers(log_pvalues_of(result.tests), options.intervals);
    const auto [effects, warnings] = scanner.intervals(markers, best);
    result.warnings.insert(result.warnings.end(), warnings.begin(), warnings.end());
    result.shift.assign(result.tests.size(), no_effect);
    for (std::size_t i = 0; i < best.size(); ++i) result.shift[best[i]] = effects[i];
  }
  return result;
}

}  // namespace saddlerank
