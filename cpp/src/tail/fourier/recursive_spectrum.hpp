#pragma once

#include <vector>

#include "law/permutation/permutation_law.hpp"
#include "numeric/kernels.hpp"
#include "tail/fourier/spectrum.hpp"
#include "tail/saddlepoint/solver.hpp"

namespace saddlerank::detail::tail {

/// No angles: the labels are allocated one subject at a time, with a running total for each way to
/// have filled the levels in part. It takes many frequencies at once, and suits small strata or
/// levels.
class RecursiveSpectrum final : public Spectrum {
 public:
  /// It works in single precision. This allows some thousand roundings.
  static constexpr double noise = 1e-4;

  /// Keeps references to both.
  RecursiveSpectrum(const PermutationLaw& law, const Tilt& tilt);

  /// The steps that one frequency takes, as Budget counts them; infinite if the table is too large.
  static double work_per_frequency(const PermutationLaw& law);

  Value at(double index, double unit) override;
  double log_mgf_bound(double step) const override;

 private:
  struct Stratum {
    const PermutationLaw::Block* block;
    std::size_t first_chance, first_row, rows, entries;
    double size_probability = 1;
  };
  /// The labels of all strata under one tilt.
  struct Chances {
    std::vector<double> values;                 ///< Stratum by stratum, and level by level.
    std::vector<LabelRecursion::Level> levels;  ///< Indexed like the law's, but largest first.
  };

  void lay_out(const PermutationLaw::Block& block);
  /// Sets a stratum's chances at the tilt t, and returns its K - s.N.
  double weigh(const Stratum& stratum, double t, Chances& chances) const;
  LabelRecursion::Means recur(const Stratum& stratum, const Chances& chances, double first,
                              double step) const;

  const PermutationLaw& law_;
  const Tilt& tilt_;
  std::vector<Stratum> strata_;
  std::vector<LabelRecursion::Row> rows_;
  std::vector<std::size_t> order_;  ///< Where each of the sorted levels is in its block.
  Chances chances_;
  mutable Chances trial_;
  mutable std::vector<double> totals_;
  mutable std::vector<float> table_;
  double frequency_work_;
  double first_index_ = -infinity;  ///< Of the values in hand.
  std::array<double, LabelRecursion::batch> real_{}, imag_{};
};

}  // namespace saddlerank::detail::tail
