#pragma once

#include <bit>
#include <cstdint>
#include <initializer_list>
#include <string_view>
#include <vector>

#include "data/cohort.hpp"
#include "saddlerank/error.hpp"
#include "saddlerank/options.hpp"
#include "saddlerank/scan.hpp"

namespace saddlerank::detail::route {

// One table says what each analysis and each method supports. It makes every refusal of a
// combination, finds the advice that goes with it, and writes the tables of docs/limits.md.

/// All that a call may ask for or hold, as far as it decides what the call can do.
enum class Feature : std::uint8_t {
  // The methods, in the order of Method.
  automatic,
  saddlepoint,
  exact,
  monte_carlo,
  normal,
  edgeworth,
  risk_set,
  follow_up,
  artificial_censoring,
  permutation,
  follow_up_saddlepoint,
  // The rules for ties, in the order of Ties.
  grouped,
  average_scores,
  hothorn_lausen,
  successive,
  // A variance that was named, in the order of Normal::Variance, and Edgeworth's other statistics.
  hypergeometric,
  breslow,
  permutation_variance,
  prentice,
  normalized,
  wald,
  // Other options. Prentice has a variance for the log-rank weight and two more, but no
  // `other_weight`.
  weight,
  timed_weight,
  other_weight,
  ordinary_p,
  one_sided,
  by_distance,
  covariates,
  // The sample. Strata and entry times may be given and yet change nothing.
  strata_given,
  strata,
  entry_given,
  entry,
  counts,
  groups,
  many_groups,
  doses,
  many_doses,
  many_cells,
  // A scan's own options.
  split,
  best_split,
  dosage,
  allele_frequency,
  intervals,
  family_wise,
  // The analyses. A `symmetry` test is `flawed` where the published one does not hold its level.
  test,
  fixed_scores,
  scores,
  residuals,
  interval,
  hazard_ratio,
  adaptive,
  maxcombo,
  symmetry,
  flawed,
  cutpoint,
  scan,
  pilot,
  picture,
};

class Features {
 public:
  constexpr Features() = default;
  constexpr Features(std::initializer_list<Feature> features) {
    for (const Feature feature : features) set(feature);
  }
  /// From `first` to `last`, but for `except`.
  static constexpr Features from(Feature first, Feature last,
                                 std::initializer_list<Feature> except = {}) {
    Features range;
    range.bits_ = 2 * bit(last) - bit(first);
    return range.without(except);
  }

  constexpr void set(Feature feature, bool present = true) { bits_ |= present ? bit(feature) : 0; }
  constexpr Features with(Features other) const {
    other.bits_ |= bits_;
    return other;
  }
  constexpr Features without(Features other) const {
    other.bits_ = bits_ & ~other.bits_;
    return other;
  }
  constexpr bool any(Features other) const { return (bits_ & other.bits_) != 0; }
  constexpr bool all(Features other) const { return (bits_ & other.bits_) == other.bits_; }
  Feature first_among(Features other) const {
    return static_cast<Feature>(std::countr_zero(bits_ & other.bits_));
  }

 private:
  static constexpr std::uint64_t bit(Feature feature) {
    return std::uint64_t{1} << static_cast<int>(feature);
  }
  std::uint64_t bits_ = 0;
};
static_assert(static_cast<int>(Feature::picture) < 63);

/// A call, as the table sees it. Keeps a view of the weight's name.
struct Request {
  Features features;
  Features foreseen;  ///< What the data may yet turn out to hold. Only advice allows for it.
  std::size_t levels = 0;
  std::string_view weight;

  Request(Feature analysis, const TestOptions& options);
  Request(Feature analysis, const Sample& sample, const TestOptions& options);
  Request(Feature analysis, const Cohort& cohort, const TestOptions& options);
  Request(const Sample& sample, const ScanOptions& options);

  Request with(Feature feature, bool present = true) const;
  Request with(const Layout& layout) const;
};

bool is_supported(Features features);
/// Throws InvalidArgument, with the methods or the rules for ties that would do. Returns the
/// request.
Request require_supported(const Request& request);
/// Takes out of the warnings any advice that the same call would refuse.
void keep_supported_advice(const Request& request, std::vector<Warning>& warnings);

/// Whether the follow-up saddlepoint takes a sample of two groups or of doses.
bool follow_up_applies(const Cohort& cohort, Ties ties);

}  // namespace saddlerank::detail::route
