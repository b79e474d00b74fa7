#include "inference/scan/scanner.hpp"

#include "inference/interval/shifted_test.hpp"
#include "null/asymptotic/normal.hpp"
#include "null/choice/dispatch.hpp"
#include "numeric/check.hpp"
#include "numeric/parallel.hpp"
#include "saddlerank/pairwise.hpp"
#include "sample/summary.hpp"

namespace saddlerank {
namespace detail {
namespace {

constexpr double not_computed = std::numeric_limits<double>::quiet_NaN();
constexpr Effect no_effect{not_computed, not_computed, not_computed};
// Claims are settled once there are this many, which bounds the working memory.
constexpr std::size_t most_open_claims = 1 << 20;

Cohort pooled_cohort(const Sample& sample, const ScanOptions& options) {
  if (!sample.counts.empty()) reject("counts", "given", "a scan takes one row for each subject");
  if (!sample.entry.empty()) reject("entry", "given", "a scan takes no delayed entry");
  if (options.test.ties != Ties::grouped)
    reject("ties", "not 'grouped'", "must be 'grouped' in a scan");
  if (options.split) require_fraction("split", *options.split);
  Cohort cohort = make_cohort(sample, Levels::pooled(sample.time.size()));
  if (options.intervals > 0) {
    check_interval({options.test, options.confidence_level, options.origin});
    check_shiftable(sample, options.test, options.origin);
  }
  return cohort;
}

bool varies(const std::array<std::int64_t, 4>& counts) {
  return (counts[0] > 0) + (counts[1] > 0) + (counts[2] > 0) > 1;
}

}  // namespace

Scanner::Scanner(const Sample& sample, ScanOptions options, std::span<const int> rows)
    : options_(std::move(options)),
      pooled_(pooled_cohort(sample, options_), options_.test.weight),
      rows_(pooled_.cohort.row),
      sums_(pooled_),
      sharing_(pooled_, sums_) {
  if (!rows.empty()) {
    require_length("rows", rows.size(), "time", sample.time.size());
    for (std::uint32_t& row : rows_) row = rows[row];
  }
  if (options_.family_wise)
    family_wise_.emplace(pooled_, *options_.family_wise, options_.test.alternative);
}

Cohort Scanner::cohort_of(const MarkerBits& bits) const {
  const std::array<std::int64_t, 4> counts = bits.count();
  Levels levels;
  int level_of[4] = {-1, -1, -1, -1};
  for (int code = 0; code < 3; ++code) {
    if (counts[code] == 0) continue;
    level_of[code] = static_cast<int>(levels.value.size());
    levels.value.push_back(code);
  }
  levels.code.resize(bits.subjects);
  for (std::size_t i = 0; i < bits.subjects; ++i) levels.code[i] = level_of[bits.code(i)];
  return relabel(pooled_.cohort, levels);
}

void Scanner::test_alone(const MarkerBits& bits, MarkerTest& test) const {
  const TestOptions& options = options_.test;
  const ScoredCohort scored(cohort_of(bits), options.weight);
  const Question question = Question::of(options);
  const PValue p = pvalue_by(options.method, scored, question);
  const Moments moments = normal_moments(scored, Normal::Variance::hypergeometric);
  const GroupSummary groups = summarize(scored.cohort, scored.risk);
  for (std::size_t level = test.carriers == test.n ? 0 : 1; level < groups.n.size(); ++level) {
    test.observed += groups.observed[level];
    test.expected += groups.expected[level];
  }
  if (!p.warnings.empty()) test.status = MarkerTest::Status::approximate;
  if (moments.variance == 0) test.status = MarkerTest::Status::no_information;
  test.statistic = moments.in_units(scored.unit());
  test.z = moments.z();
  test.log_pvalue = p.log_p;
  test.pvalue = probability(p.log_p);
  test.method = p.method;
  test.unequal_follow_up = options.check_follow_up && check_censoring(scored.cohort);
}

std::optional<Claim> Scanner::test_marker(const MarkerBits& bits, std::size_t marker) {
  MarkerTest& test = tests_[marker];
  const std::array<std::int64_t, 4> counts = bits.count();
  test.carriers = counts[1] + counts[2];
  test.n = counts[0] + test.carriers;
  if (!varies(counts)) {
    test.status = test.n > 0 ? MarkerTest::Status::constant : MarkerTest::Status::all_missing;
    bits.for_each_unlike(0, [&](std::size_t i, int code) {
      if (code != MarkerBits::missing) test.observed += pooled_.cohort.event[i];
    });
    test.expected = static_cast<double>(test.observed);
    test.statistic = test.z = test.pvalue = test.log_pvalue = test.normal_pvalue = not_computed;
    return std::nullopt;
  }
  const Question question = Question::of(options_.test);
  std::optional<Claim> claim;
  if (std::holds_alternative<Auto>(options_.test.method) && !question.by_distance() &&
      counts[MarkerBits::missing] == 0 && sharing_.shareable(counts)) {
    sums_.summarize(bits, counts, options_.test.check_follow_up, test);
    claim = sharing_.claim(bits, counts, marker, test.statistic);
    test.statistic *= pooled_.score_unit;
  } else {
    checkpoint();
    test_alone(bits, test);
  }
  test.normal_pvalue = normal_probability(test.z, question.alternative);
  return claim;
}

void Scanner::add(const Markers& block) {
  const std::size_t first = tests_.size();
  const MarkerReader reader(block, rows_, options_.split, first);
  tests_.resize(first + block.markers);
  const std::size_t width = reader.tile_width();
  const std::size_t tiles_at_once = most_open_claims / width;
  std::vector<MarkerTile> tiles(thread_count(options_.workers, reader.tiles()));
  for (std::size_t start = 0; start < reader.tiles(); start += tiles_at_once) {
    std::vector<std::vector<Claim>> claims(std::min(tiles_at_once, reader.tiles() - start));
    parallel_for(claims.size(), options_.workers, [&](std::size_t t, std::size_t thread) {
      MarkerTile& tile = tiles[thread];
      reader.read_tile(start + t, tile);
      claims[t].reserve(tile.markers);
      for (std::size_t m = 0; m < tile.markers; ++m) {
        if (auto claim = test_marker(tile[m], first + (start + t) * width + m))
          claims[t].push_back(*claim);
      }
    });
    for (const auto& more : claims) claims_.insert(claims_.end(), more.begin(), more.end());
    if (claims_.size() >= most_open_claims / 2) {
      sharing_.settle(claims_, Question::of(options_.test), options_.workers, tests_);
      claims_.clear();
    }
  }
  if (family_wise_) family_wise_->add(reader, options_.workers);
}

std::vector<MarkerTest> Scanner::finish() {
  sharing_.settle(claims_, Question::of(options_.test), options_.workers, tests_);
  claims_.clear();
  return std::move(tests_);
}

std::vector<Effect> Scanner::intervals(const Markers& block,
                                       std::span<const std::int64_t> chosen) const {
  const MarkerReader reader(block, rows_, options_.split, 0);
  const TestOptions& test = options_.test;
  std::vector<Effect> effects(chosen.size(), no_effect);
  parallel_for(chosen.size(), options_.workers, [&](std::size_t task, std::size_t) {
    if (static_cast<std::size_t>(chosen[task]) >= block.markers) {
      reject_element("chosen", task, static_cast<double>(chosen[task]),
                     "must be a column of the block");
    }
    MarkerTile tile;
    reader.read(chosen[task], 1, tile);
    if (!varies(tile[0].count())) return;
    const ShiftProblem problem(cohort_of(tile[0]), test, options_.origin);
    effects[task] = invert(problem, test.method, test.alternative, options_.confidence_level).shift;
  });
  return effects;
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

}  // namespace detail

ScanResult scan(const Sample& sample, const Markers& markers, const ScanOptions& options) {
  detail::require_length("markers", markers.subjects, "time", sample.time.size());
  detail::Scanner scanner(sample, options);
  scanner.add(markers);
  ScanResult result{scanner.finish()};
  std::vector<double> pvalues, log_pvalues;
  for (const MarkerTest& test : result.tests) {
    pvalues.push_back(test.pvalue);
    log_pvalues.push_back(test.log_pvalue);
  }
  result.qvalue = adjust_pvalues(pvalues, Adjustment::benjamini_hochberg);
  if (const auto& family = scanner.family_wise()) {
    result.family_wise_pvalue =
        detail::family_wise_pvalues(pvalues, family->observed, family->maxima);
  }
  if (options.intervals > 0) {
    const std::vector<std::int64_t> best = detail::best_markers(log_pvalues, options.intervals);
    const std::vector<Effect> effects = scanner.intervals(markers, best);
    result.shift.assign(pvalues.size(), detail::no_effect);
    for (std::size_t i = 0; i < best.size(); ++i) result.shift[best[i]] = effects[i];
  }
  return result;
}

}  // namespace saddlerank
