#pragma once

#include "law/groups/group_law.hpp"
#include "numeric/linear/cholesky.hpp"

namespace saddlerank::detail::tail {

/// The double saddlepoint's view of the whitened totals Z under the tilt exp(t'T): subjects choose
/// their groups independently, with odds that give the right sizes on average, and the law is
/// conditional on those sizes.
class TiltedMoments {
 public:
  /// The nodes and weights that stand for the scores of a stratum.
  struct Rule {
    std::vector<double> score, count;
  };

  /// The scores are replaced by a quadrature rule that serves tilts out to the observed value.
  explicit TiltedMoments(const GroupLaw& law);

  /// False if the sizes could not be matched, as happens at the edge of the support.
  bool evaluate(std::span<const double> tilt);

  double log_mgf = 0;                            ///< log E exp(t'T)
  std::vector<double> mean;                      ///< Of Z.
  std::vector<double> covariance;                ///< Of Z, by rows.
  std::vector<double> totals, total_covariance;  ///< The same of T.
  /// Of each stratum's groups in turn: the log odds, at a score of 0, of joining them.
  std::vector<double> intercepts;

  const std::vector<Rule>& rules() const { return rules_; }
  /// Roughly the nanoseconds of an evaluation.
  double cost() const { return cost_; }

 private:
  double balance(const GroupLaw::Stratum& stratum, const Rule& rule, std::span<const double> tilt);
  bool condition(const GroupLaw::Stratum& stratum, const Rule& rule);

  const GroupLaw& law_;
  std::vector<Rule> rules_;
  std::vector<double> chance_;  ///< By group and node.
  std::vector<double> scale_, row_, columns_, matrix_;
  Cholesky sizes_;
  double cost_ = 0;
};

/// For three groups, the relative error of order 1/n in the saddlepoint density of the sizes and
/// the totals: rho_4 / 8 - rho_13^2 / 8 - rho_23^2 / 12. `moments` were last evaluated at `tilt`.
double second_order_term(const GroupLaw& law, const TiltedMoments& moments,
                         std::span<const double> tilt);

}  // namespace saddlerank::detail::tail
