#include "route/support.hpp"

#include <algorithm>

#include "numeric/check.hpp"
#include "route/methods.hpp"

namespace saddlerank::detail::route {
// The features have plain names, which a unity build must not carry into other files.
namespace table {
namespace {

using enum Feature;

constexpr Features any_method = Features::from(automatic, follow_up_saddlepoint);
constexpr Features any_ties = Features::from(grouped, successive);
constexpr Features any_variance = Features::from(hypergeometric, prentice);
constexpr Features other_ties = any_ties.without({grouped});
constexpr Features other_variance = any_variance.without({hypergeometric});
/// The analyses that rest on Cox's model, whose methods are its own.
constexpr Features cox = {hazard_ratio, covariates};

constexpr Features methods_but(Features taken) { return any_method.without(taken); }

/// A call with all of `when`, and none of `unless`, may have none of `refused`.
struct Rule {
  Features when, refused;
  std::string_view reason;
  Features unless = {};
};

// clang-format off
constexpr Rule rules[] = {
    // The analyses.
    {{fixed_scores}, methods_but({automatic, permutation, saddlepoint, exact, monte_carlo, normal}),
     "needs survival times, which fixed scores lack"},
    {{fixed_scores}, any_variance.without({permutation_variance}),
     "must be 'permutation' for scores without risk sets"},
    {{scores, counts}, {successive}, "cannot go with counts here: a row's events would differ in score"},
    {{interval}, {entry_given, covariates}, "intervals and curves take no delayed entry or covariates"},
    {{interval}, {timed_weight}, "must depend on the order of the times alone to estimate a shift"},
    {{interval}, {by_distance}, "must be 'doubled' for an interval"},
    {{interval}, {groups}, "must hold two groups to estimate a shift; pass ordered groups as dose"},
    {{hazard_ratio}, methods_but({automatic, edgeworth, normal}), "gives no hazard ratio"},
    {{hazard_ratio}, {normalized},
     "must be 'studentized' or 'wald' for a hazard ratio, whose score has no known variance"},
    {{hazard_ratio}, any_variance, "must be left out: the score is scaled by the information"},
    {{hazard_ratio}, {entry, weight, groups, hothorn_lausen, successive},
     "the hazard ratio takes no delayed entry, weights or unordered groups, and only Cox's ties"},
    {{adaptive}, {strata_given, entry_given, covariates},
     "is not supported by the adaptive tests and their model; maxcombo takes strata and entry"},
    {{adaptive}, methods_but({normal, monte_carlo, follow_up}), "does not apply to this test"},
    {{maxcombo}, methods_but({normal, monte_carlo, follow_up}), "does not apply to this test"},
    {{adaptive}, other_variance, "must be 'hypergeometric' for this test"},
    {{maxcombo}, other_variance, "must be 'hypergeometric' for this test"},
    {{adaptive}, {groups}, "must hold exactly two"},
    {{maxcombo}, {groups, covariates}, "maxcombo compares exactly two groups, without covariates"},
    {{symmetry}, {entry_given, groups, covariates},
     "the symmetry test takes no delayed entry, groups or covariates"},
    {{flawed, automatic}, {successive}, "is not taken by the default test of symmetry with these data"},
    {{cutpoint}, methods_but({automatic, permutation, exact, monte_carlo}),
     "does not apply to the best cut"},
    {{cutpoint}, {successive}, "gives scores that depend on the groups, which differ from cut to cut"},
    {{cutpoint}, {entry_given, groups, covariates},
     "the search for a cut permutes subjects, so takes no delayed entry, groups or covariates"},
    {{scan}, {counts}, "a scan takes one row for each subject"},
    {{scan}, {entry_given, groups}, "a scan takes no delayed entry or unordered groups"},
    {{scan}, other_ties, "must be 'grouped' in a scan without covariates", {covariates}},
    {{covariates}, {family_wise, best_split},
     "cannot take covariates: subjects at different risk cannot be permuted; use strata"},
    {{covariates}, {intervals}, "cannot take covariates; hits get adjusted hazard ratios instead"},
    {{best_split}, {split, dosage, allele_frequency}, "cannot go with the best split, which makes two groups"},
    {{best_split}, {intervals}, "cannot go with the best split: the effect at a chosen cut is overstated"},
    {{best_split}, {family_wise}, "cannot go with the best split; use the q-values"},
    {{dosage}, {split}, "makes two groups, so it cannot go with dosages"},
    {{split}, {allele_frequency}, "applies to allele counts, not to markers that are split"},
    {{pilot}, {strata_given, entry_given}, "a pilot study takes no strata and no delayed entry"},
    {{pilot}, {groups}, "must hold two groups"},
    {{picture}, {groups}, "must hold two; pass numbers as dose"},
    {{picture}, {many_doses}, "the saddlepoint takes at most 64; bin the doses"},

    // Covariates.
    {{covariates}, methods_but({automatic, saddlepoint, normal}), "cannot take covariates", {hazard_ratio}},
    {{covariates}, any_variance, "cannot take covariates: the score is scaled by the information"},
    {{covariates}, {ordinary_p}, "cannot take covariates: their saddlepoint approximates the mid-p",
     {normal, hazard_ratio, residuals}},
    {{covariates}, {weight}, "cannot take covariates, as Cox's model has no weights; only 'logrank' can"},
    {{covariates}, {hothorn_lausen, successive}, "cannot take covariates"},
    {{covariates}, {groups}, "must hold two groups to take covariates; ordered doses can take them too"},
    {{covariates}, {entry}, "delayed entry cannot take covariates"},

    // Delayed entry, and three or more groups.
    {{entry}, other_ties, "must be 'grouped' with delayed entry"},
    {{}, {entry}, "with delayed entry the labels are not exchangeable", {automatic, follow_up_saddlepoint, normal}},
    {{entry}, {breslow, permutation_variance}, "does not allow for delayed entry"},
    {{entry, weight}, {prentice}, "must be 'hypergeometric' with delayed entry"},
    {{}, {many_groups}, "the limit is 64 groups, or 1,000 for the normal approximation", {normal}},
    {{groups}, {one_sided}, "must be 'two-sided' for three or more groups; use trend if they are ordered"},
    {{groups, weight}, {prentice}, "needs two groups or a trend; use pairwise for more groups"},

    // The methods.
    {{saddlepoint}, {groups}, "the saddlepoint needs two groups, as in pairwise, or a trend"},
    {{saddlepoint}, {ordinary_p}, "the saddlepoint approximates the mid-p"},
    {{saddlepoint}, {many_doses}, "the saddlepoint takes at most 64", cox},
    {{exact}, {many_doses}, "counting takes at most 64", {cutpoint}},
    {{edgeworth}, {groups}, "the Edgeworth correction needs two groups, as in pairwise, or a trend"},
    {{edgeworth}, {wald}, "must be 'studentized' or 'normalized' for a log-rank test; only a hazard ratio takes 'wald'", cox},
    {{edgeworth}, {weight, strata, average_scores, hothorn_lausen, successive},
     "Edgeworth's theory covers only the 'logrank' weight with 'grouped' ties, without strata", cox},
    {{risk_set}, other_ties, "must be 'grouped' for the risk-set test"},
    {{risk_set}, {many_doses}, "the risk-set test takes at most 64"},
    {{follow_up}, other_ties, "must be 'grouped' for the follow-up test"},
    {{artificial_censoring}, {groups, doses}, "artificial censoring needs two groups"},
    {{follow_up_saddlepoint}, {groups}, "the follow-up saddlepoint needs two groups, as in pairwise, or a trend", {entry}},
    {{follow_up_saddlepoint}, {ordinary_p}, "the saddlepoint approximates the mid-p"},
    {{follow_up_saddlepoint}, {many_doses}, "the follow-up saddlepoint takes at most 64"},
    {{follow_up_saddlepoint}, {many_cells}, "times the rows must be at most 50 million for the follow-up saddlepoint"},
    {{follow_up_saddlepoint}, {hothorn_lausen}, "gives scores that do not have mean 0 under unequal follow-up"},
    {{}, any_variance.without({permutation_variance}), "must be 'permutation' unless ties are 'grouped' or 'successive'",
     {grouped, successive}},
    {{prentice}, {other_weight}, "has no variance by Prentice; 'peto-prentice', 'prentice' and 'logrank' have"},
};
// clang-format on

// The follow-up saddlepoint keeps eleven numbers for each level at each event time: this is about 4
// GB.
constexpr double most_follow_up_cells = 5e7;

Feature nth(Feature first, std::size_t index) {
  return static_cast<Feature>(static_cast<std::size_t>(first) + index);
}

/// The argument that asks for a feature, and its value.
Setting setting_of(Feature feature, const Request& request) {
  if (any_method.any({feature}))
    return {"method", std::string(all_traits()[static_cast<std::size_t>(feature)].name)};
  const bool by_cox = request.features.any(cox);
  const std::string levels = std::to_string(request.levels);
  // clang-format off
  switch (feature) {
    case grouped: return {"ties", by_cox ? "breslow" : "grouped"};
    case average_scores: return {"ties", by_cox ? "efron" : "average-scores"};
    case hothorn_lausen: return {"ties", "hothorn-lausen"};
    case successive: return {"ties", "successive"};
    case hypergeometric: return {"variance", "hypergeometric"};
    case breslow: return {"variance", "breslow"};
    case permutation_variance: return {"variance", "permutation"};
    case prentice: return {"variance", "prentice"};
    case normalized: return {"statistic", "normalized"};
    case wald: return {"statistic", "wald"};
    case weight: case timed_weight: case other_weight: return {"weight", std::string(request.weight)};
    case by_distance: return {"two_sided", "distance"};
    case best_split: return {"split", "best"};
    // The values from here on are not names.
    case ordinary_p: return {"mid_p", "False"};
    case one_sided: return {"alternative", "one-sided"};
    case groups: case many_groups: return {"group", levels + " groups"};
    case doses: case many_doses: case many_cells: return {"dose", levels + " levels"};
    case strata_given: case strata: return {"strata", "given"};
    case entry_given: case entry: return {"entry", "given"};
    case counts: return {"counts", "given"};
    case split: return {"split", "given"};
    case dosage: return {"dosage", "given"};
    case allele_frequency: return {"min_allele_frequency", "given"};
    case intervals: return {"intervals", "given"};
    case family_wise: return {"family_wise", "given"};
    default: return {"covariates", "given"};
  }
  // clang-format on
}

const Rule* broken_rule(Features features) {
  for (const Rule& rule : rules) {
    if (features.any(rule.refused) && features.all(rule.when) && !features.any(rule.unless))
      return &rule;
  }
  return nullptr;
}

/// With another method, rule for ties or variance in place of its own.
Features changed(Features features, Feature choice) {
  // A method's own options go with it.
  if (any_method.any({choice}))
    features = features.without(any_method).without(Features::from(hypergeometric, wald));
  features = features.without(any_ties.any({choice}) ? any_ties : any_variance);
  features.set(choice);
  return features;
}

/// Calls visit(choice, setting) for every method, rule for ties and variance.
template <class Visit>
void for_each_choice(const Request& request, Visit&& visit) {
  for (Feature choice = automatic; choice <= prentice; choice = nth(choice, 1))
    visit(choice, setting_of(choice, request));
}

}  // namespace
}  // namespace table

Request::Request(Feature analysis, const TestOptions& options)
    : features{analysis, table::nth(Feature::automatic, options.method.index()),
               table::nth(Feature::grouped, static_cast<std::size_t>(options.ties))},
      weight(options.weight.name()) {
  using namespace table;
  if (const auto* method = std::get_if<Normal>(&options.method);
      method != nullptr && method->variance)
    features.set(nth(hypergeometric, static_cast<std::size_t>(*method->variance)));
  if (const auto* method = std::get_if<Edgeworth>(&options.method)) {
    features.set(normalized, method->statistic == Edgeworth::Statistic::normalized);
    features.set(wald, method->statistic == Edgeworth::Statistic::wald);
  }
  if (!options.weight.is_logrank()) {
    features.set(Feature::weight);
    features.set(timed_weight, options.weight.shape() == Weight::Shape::timed);
    features.set(other_weight, options.weight.shape() != Weight::Shape::decreasing ||
                                   (weight != "peto-prentice" && weight != "prentice-marek" &&
                                    weight != "prentice"));
  }
  features.set(ordinary_p, !options.mid_p);
  features.set(one_sided, options.alternative != Alternative::two_sided);
  features.set(by_distance, options.two_sided != TwoSided::doubled);
}

Request::Request(Feature analysis, const Sample& sample, const TestOptions& options)
    : Request(analysis, options) {
  using namespace table;
  features.set(strata_given, !sample.strata.empty());
  features.set(entry_given, !sample.entry.empty());
  features.set(counts, !sample.counts.empty());
  features.set(strata, std::ranges::adjacent_find(sample.strata, std::not_equal_to{}) !=
                           sample.strata.end());
  foreseen.set(entry, !sample.entry.empty());
}

Request::Request(Feature analysis, const Cohort& cohort, const TestOptions& options)
    : Request(Request(analysis, options).with(cohort)) {
  using namespace table;
  features.set(entry_given, !cohort.given_entry.empty());
  features.set(entry, !cohort.entry.empty());
}

Request::Request(const Sample& sample, const ScanOptions& options)
    : Request(Feature::scan, sample, options.test) {
  using namespace table;
  foreseen.set(doses, !options.split);
  foreseen.set(many_doses, options.dosage);
  features.set(covariates, !options.covariates.empty());
  features.set(split, options.split.has_value());
  features.set(dosage, options.dosage);
  features.set(allele_frequency, options.min_allele_frequency > 0);
  features.set(intervals, options.intervals > 0);
  features.set(family_wise, options.family_wise.has_value());
  features.set(interval, options.intervals > 0 && options.covariates.empty());
  for (const Feature feature : {best_split, cutpoint})
    features.set(feature, options.best_split.has_value());
}

Request Request::with(Feature feature, bool present) const {
  Request more = *this;
  more.features.set(feature, present);
  return more;
}

Request Request::with(const Layout& layout) const {
  using namespace table;
  Request more = with(strata, layout.strata() > 1);
  more.levels = layout.levels();
  more.features.set(layout.ordered ? doses : groups, more.levels > 2);
  more.features.set(layout.ordered ? many_doses : many_groups, more.levels > max_levels);
  more.features.set(many_cells,
                    layout.ordered && more.levels > 2 &&
                        static_cast<double>(more.levels * layout.size()) > most_follow_up_cells);
  return more;
}

bool is_supported(Features features) { return table::broken_rule(features) == nullptr; }

Request require_supported(const Request& request) {
  using namespace table;
  const Rule* rule = broken_rule(request.features);
  if (rule == nullptr) return request;
  const Feature blamed = request.features.first_among(rule->refused);
  std::vector<Setting> advice;
  const auto offer = [&](Features family) {
    for_each_choice(request, [&](Feature choice, const Setting& setting) {
      if (family.any({choice}) &&
          is_supported(changed(request.features.with(request.foreseen), choice)))
        advice.push_back(setting);
    });
  };
  if (blamed == wald || blamed == normalized) {
    if (is_supported(request.features.without({blamed}))) advice = {{"statistic", "studentized"}};
  }
  offer(any_variance.any({blamed}) ? any_variance : any_ties);
  if (advice.empty() || (rule->when.any(any_method) && blamed != wald)) offer(any_method);
  const auto [argument, value] = setting_of(blamed, request);
  const bool named = blamed <= other_weight || blamed == by_distance || blamed == best_split;
  throw InvalidArgument(argument, named ? "'" + value + "'" : value,
                        Diagnosis("unsupported", std::string(rule->reason), std::move(advice)));
}

void keep_supported_advice(const Request& request, std::vector<Warning>& warnings) {
  using namespace table;
  for (Warning& warning : warnings) {
    if (warning.advice.empty()) continue;
    for_each_choice(request, [&](Feature choice, const Setting& setting) {
      if (!request.features.any({choice}) &&
          is_supported(changed(request.features.with(request.foreseen), choice)))
        return;
      std::erase_if(warning.advice, [&](const Setting& given) {
        return given.option == setting.option && given.value == setting.value;
      });
    });
    warning = doubt(warning.kind, warning.code, warning.reason, warning.advice);
  }
}

bool follow_up_applies(const Cohort& cohort, Ties ties) {
  using namespace table;
  static const TestOptions options{.method = FollowUpSaddlepoint{}};
  return cohort.ordered && is_supported(changed(Request(test, cohort, options).features,
                                                nth(grouped, static_cast<std::size_t>(ties))));
}

}  // namespace saddlerank::detail::route
