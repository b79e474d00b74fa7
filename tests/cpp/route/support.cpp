#include <doctest/doctest.h>

#include <functional>
#include <map>
#include <string>

#include "reference.hpp"
#include "route/support.hpp"
#include "saddlerank/saddlerank.hpp"

namespace saddlerank::detail::route {
namespace {

constexpr Resampling token_draws{.resamples = 20, .workers = 1};

const std::map<std::string, Method> methods_by_name{
    {"auto", Auto{}},
    {"saddlepoint", Saddlepoint{}},
    {"exact", Exact{}},
    {"monte-carlo", MonteCarlo{token_draws}},
    {"normal", Normal{}},
    {"edgeworth", Edgeworth{}},
    {"risk-set", RiskSet{}},
    {"follow-up", FollowUp{token_draws}},
    {"artificial-censoring", ArtificialCensoring{token_draws}},
    {"permutation", Permutation{}},
    {"follow-up-saddlepoint", FollowUpSaddlepoint{}}};
const std::map<std::string, Normal::Variance> variances_by_name{
    {"hypergeometric", Normal::Variance::hypergeometric},
    {"breslow", Normal::Variance::breslow},
    {"permutation", Normal::Variance::permutation},
    {"prentice", Normal::Variance::prentice}};
const std::map<std::string, Ties> ties_by_name{{"grouped", Ties::grouped},
                                               {"breslow", Ties::grouped},
                                               {"average-scores", Ties::average_scores},
                                               {"efron", Ties::average_scores},
                                               {"hothorn-lausen", Ties::hothorn_lausen},
                                               {"successive", Ties::successive}};

TestOptions as_advised(TestOptions options, const Setting& advice) {
  if (advice.option == "method") {
    options.method = methods_by_name.at(advice.value);
  } else if (advice.option == "variance") {
    options.method = Normal{variances_by_name.at(advice.value)};
  } else {
    REQUIRE(advice.option == "ties");
    options.ties = ties_by_name.at(advice.value);
  }
  return options;
}

/// Makes the call with every method, variance and rule for ties, and follows each refusal's advice.
/// Returns how much advice there was.
int follow_advice(TestOptions options, const std::function<void(const TestOptions&)>& call) {
  std::vector<Method> methods;
  for (const auto& [name, method] : methods_by_name) methods.push_back(method);
  for (const auto& [name, variance] : variances_by_name) methods.push_back(Normal{variance});
  using Key = std::tuple<std::size_t, std::optional<Normal::Variance>, Ties>;
  const auto key_of = [](const TestOptions& own) {
    const auto* normal = std::get_if<Normal>(&own.method);
    return Key{own.method.index(), normal ? normal->variance : std::nullopt, own.ties};
  };
  std::map<Key, std::string> refusals;
  std::vector<std::pair<Key, std::string>> advised;
  for (const Method& method : methods) {
    for (const Ties ties :
         {Ties::grouped, Ties::average_scores, Ties::hothorn_lausen, Ties::successive}) {
      options.method = method;
      options.ties = ties;
      try {
        call(options);
      } catch (const InvalidArgument& error) {
        const std::string& message = refusals[key_of(options)] = error.what();
        CHECK_MESSAGE((error.code() == "unsupported" && !error.reason().empty()), message);
        for (const Setting& advice : error.advice())
          advised.emplace_back(key_of(as_advised(options, advice)), message);
      }
    }
  }
  for (const auto& advice : advised) {
    CHECK_MESSAGE(!refusals.contains(advice.first), advice.second, " leads to ",
                  refusals[advice.first]);
  }
  return static_cast<int>(advised.size());
}

TEST_CASE("for every analysis, a refusal has a code and the table takes what it advises") {
  using enum Feature;
  REQUIRE(methods_by_name.size() == std::variant_size_v<Method>);
  const TestOptions variants[] = {{}, {.weight = Weight::named("gehan"), .mid_p = false}};
  int advice = 0;
  for (int analysis = static_cast<int>(test); analysis <= static_cast<int>(picture); ++analysis) {
    CAPTURE(analysis);
    for (const Features data : {Features{},
                                {groups},
                                {doses, many_doses},
                                {entry_given, entry},
                                {strata_given, strata, counts},
                                {covariates}}) {
      for (const TestOptions& variant : variants) {
        advice += follow_advice(variant, [&](const TestOptions& options) {
          Request request(static_cast<Feature>(analysis), options);
          request.features = request.features.with(data);
          require_supported(request);
        });
      }
    }
  }
  CHECK(advice > 0);
}

TEST_CASE("the public functions take what their refusals advise") {
  const naive::Study two(1, {4, 3}, 0.5, 0.2), three(1, {3, 2, 2}, 0.5, 0.2);
  const Covariate covariates[] = {{"x", two.covariate}};
  const Markers marker{7, 1, three.dose.data(), Markers::Dense{1, 1}};
  int advice = 0;
  for (const naive::Study& study : {two, three, two.with_late_entry(), three.with_late_entry()}) {
    advice += follow_advice({}, [&](auto& o) { logrank(study.sample(), study.group, o); });
    advice += follow_advice({}, [&](auto& o) { trend(study.sample(), study.dose, o); });
  }
  CHECK(advice > 0);
  const Sample sample = two.sample();
  const std::function<void(const TestOptions&)> calls[] = {
      [&](auto& o) { linear_test(two.time, two.dose, o); },
      [&](auto& o) { adjusted_logrank(sample, two.group, covariates, o); },
      [&](auto& o) { confidence_interval(sample, two.group, {o}); },
      [&](auto& o) { symmetry(sample, {}, o); },
      [&](auto& o) { cutpoint(sample, three.dose, {.test = o, .workers = 1}); },
      [&](auto& o) { scan(sample, marker, {.test = o, .workers = 1}); }};
  for (const auto& call : calls) CHECK(follow_advice({}, call) > 0);
}

TEST_CASE("a warning keeps only the advice that the same call would take") {
  std::vector<Warning> warnings{{Warning::Kind::approximation,
                                 "",
                                 "rough",
                                 "It is rough.",
                                 {{"method", "saddlepoint"}, {"method", "exact"}}}};
  keep_supported_advice(Request(Feature::test, {}).with(Feature::groups), warnings);
  REQUIRE(warnings[0].advice.size() == 1);
  CHECK(warnings[0].advice[0].value == "exact");
}

}  // namespace
}  // namespace saddlerank::detail::route
