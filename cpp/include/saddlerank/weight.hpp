#pragma once

#include <functional>
#include <span>
#include <string>
#include <string_view>

namespace saddlerank {

/// The pooled sample of one stratum, one element for each distinct event time, in time order.
struct RiskTable {
  std::span<const double> time;  ///< Empty in intervals and curves, which use only ranks.
  std::span<const double> at_risk;
  std::span<const double> events;
};

/// The weight w_i that a log-rank statistic gives to the i-th event time.
class Weight {
 public:
  /// Writes one finite weight for each row of the table. It may be called from several threads.
  using Function = std::function<void(const RiskTable&, std::span<double>)>;

  /// What is known of a weight. Intervals refuse a timed one and search a decreasing one faster.
  enum class Shape { unknown, decreasing, timed };

  /// The log-rank weight, w = 1.
  Weight();
  Weight(std::string name, Function function, Shape shape = Shape::unknown);

  /// "logrank", "gehan", "tarone-ware", "peto-prentice", "fleming-harrington", "peto-peto",
  /// "prentice", "prentice-marek", "modestly-weighted" or "andersen-borgan-gill-keiding".
  static Weight named(std::string_view name);
  /// n^rho, with n the number at risk.
  static Weight tarone_ware(double rho = 0.5);
  /// S^rho (1 - S)^gamma, with S the Kaplan-Meier estimate just before the time.
  static Weight fleming_harrington(double rho = 1.0, double gamma = 0.0);
  /// S^rho (1 - S)^gamma, with S the Peto-Prentice weight.
  static Weight gaugler_kim_liao(double rho, double gamma);
  /// v^rho (1 - v)^gamma, with v the midpoint of this and the previous event time over the last.
  static Weight self(double rho, double gamma);
  /// Magirr and Burman's 1 / max(S, survival), with S as for Fleming-Harrington.
  static Weight modest(double survival = 0.5);
  /// The same, with the floor set to the Kaplan-Meier estimate at `time`.
  static Weight modest_until(double time);
  /// The same by the rule of R's simtrial: the weight stays at that of the last event up to
  /// `delay`, and never passes 1 / `survival`, which is simtrial's w_max.
  static Weight modest_with_delay(double delay, double survival = 0.0);

  const std::string& name() const noexcept { return name_; }
  Shape shape() const noexcept { return shape_; }
  /// Whether it is the library's own log-rank weight. A name does not show that.
  bool is_logrank() const noexcept;
  void operator()(const RiskTable& table, std::span<double> weights) const {
    function_(table, weights);
  }

 private:
  std::string name_;
  Function function_;
  Shape shape_;
};

}  // namespace saddlerank
