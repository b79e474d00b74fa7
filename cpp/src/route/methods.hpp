#pragma once

#include <string_view>

namespace saddlerank::detail {

/// What callers need to know of a method. Each states its own beside its `null_pvalue`.
struct Traits {
  /// When the method takes all groups to be censored alike.
  enum class EqualFollowUp { never, always, unless_scores_follow_risk_sets };

  std::string_view name;
  EqualFollowUp equal_follow_up = EqualFollowUp::never;
  bool random = false;
  /// It gives the permutation distribution, or close to it, without randomness.
  bool follows_permutations = false;
  bool closed_form = false;  ///< A test takes about as long as scoring the sample.
  /// The order among censored times can change the p-value, though it changes no score.
  bool sees_censoring_order = false;
  /// Its intervals and curves take the short cuts that the papers' own methods go without.
  bool inverted_quickly = false;
  bool takes_entry = false;
  bool takes_unordered_groups = true;  ///< Three or more.
  bool takes_many_groups = false;      ///< More than `max_levels`.
  bool only_mid_p = false;             ///< It has no ordinary p-value.
};

}  // namespace saddlerank::detail
