#include "inference/scan/study.hpp"

#include "inference/cox/linearity.hpp"
#include "inference/interval/shifted_test.hpp"
#include "numeric/check.hpp"
#include "route/support.hpp"

namespace saddlerank::detail::inference {
namespace {

void require_share(std::string_view argument, double value, double most) {
  if (!(value >= 0 && value <= most)) reject(argument, value, "must be from 0 to " + to_text(most));
}

Cohort pooled_cohort(const Sample& sample, const ScanOptions& options) {
  require_supported({sample, options});
  if (options.split) require_fraction("split", *options.split);

  require_non_negative("min_carriers", static_cast<double>(options.min_carriers));
  require_share("min_allele_frequency", options.min_allele_frequency, 0.5);
  require_share("max_missing", options.max_missing, 1);
  require_share("hit_level", options.hit_level, 1);
  require_fraction("confidence_level", options.confidence_level);

  Cohort cohort = make_cohort(sample, Levels::pooled(sample.time.size()));
  if (options.intervals > 0) check_shiftable(sample, options.origin);
  return cohort;
}

Levels levels_of_codes(std::span<const std::uint8_t> codes) {
  Levels levels;
  std::array<int, 4> level_of{-1, -1, -1, -1};
  for (std::uint8_t code = 0; code < 3; ++code) {
    if (std::ranges::find(codes, code) == codes.end()) continue;
    level_of[code] = static_cast<int>(levels.value.size());
    levels.value.push_back(code);
  }
  levels.code.resize(codes.size());
  std::ranges::transform(codes, levels.code.begin(),
                         [&](std::uint8_t code) { return level_of[code]; });
  return levels;
}

Levels levels_of(std::span<const double> values) {
  std::vector<std::uint8_t> codes(values.size());
  if (kernels().code_doubles(values.data(), codes) < invalid_code) return levels_of_codes(codes);
  const std::vector<double> present = elements_with(values, values);
  Levels levels = Levels::of_doses(present, present.size());
  levels.code.resize(values.size());
  for (std::size_t i = values.size(), from = present.size(); i-- > 0;)
    levels.code[i] = std::isnan(values[i]) ? -1 : levels.code[--from];
  return levels;
}

}  // namespace

Study::Study(const Sample& sample, ScanOptions chosen)
    : options(std::move(chosen)),
      pooled(pooled_cohort(sample, options), options.test.weight),
      censoring(pooled.cohort),
      outcome(pooled) {
  const Method& method = options.test.method;
  if (!options.covariates.empty()) {
    adjusted.emplace(pooled.cohort, options.covariates, sample.time.size(), options.test);
    warnings = adjusted->warnings();
    warn_if_not_linear(pooled.cohort, pooled.risk, adjusted->basis(), options.covariates, warnings);
    options.covariates = {};  // The caller's may not last.
  } else if ((std::holds_alternative<Auto>(method) ||
              std::holds_alternative<Permutation>(method)) &&
             !Question::of(options.test).by_distance()) {
    traits.emplace(pooled, outcome);
  }
}

bool Study::checks_hits() const {
  return !adjusted && options.test.check_follow_up &&
         std::holds_alternative<Auto>(options.test.method);
}

Cohort Study::cohort_of(std::span<const double> values) const {
  return relabel(pooled.cohort, levels_of(values));
}

}  // namespace saddlerank::detail::inference
