#pragma once

#include <array>
#include <complex>
#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

namespace saddlerank::detail::numeric {

/// Sums over scores, each taken `count` times, with x = score - centre, eta = intercept + slope x,
/// p = 1 / (1 + exp(-eta)) and v = p (1 - p).
struct LogisticSums {
  double softplus;  ///< Of log(1 + exp(eta)).
  double p, px;
  double v, vx, vxx;
};

/// Joint cumulants of the number of labels that are 1 (s) and the sum of their x (t).
struct LogisticCumulants {
  double ss;
  double sss, sst, stt, ttt;
  double ssss, sstt, tttt;
};

/// Subjects who take independent labels, and a table with an entry for each way to have filled the
/// levels in part. Level 0 has dose 0 and takes the rest; level 1 runs along the rows.
struct LabelRecursion {
  static constexpr std::size_t most_levels = 20, batch = 16;

  struct Means {
    std::array<float, batch> real, imag;
  };
  struct Level {
    std::ptrdiff_t size, stride;
    double dose;
    const double* chance;  ///< For each class of scores.
  };
  struct Row {
    std::ptrdiff_t first, subjects;  ///< Its first entry, and how many the levels from 2 on hold.
    std::uint32_t used;              ///< A bit for each of those levels that is not empty.
  };

  std::span<const double> scores, counts;
  std::span<const Level> levels;
  std::span<const Row> rows;  ///< From the last to the first.
  std::size_t entries;
  float* table;  ///< Room for the Means of each entry.
};

/// What becomes of each class of subjects under one of two labels: either one outcome of its own,
/// or one of the first `shared` of a list that all classes have in common.
struct LabelOutcomes {
  /// The sums of q exp(t x), q x exp(t x) and q x^2 exp(t x) over outcomes x of probability q.
  using Sums = std::array<double, 3>;

  const double* probability;
  const double* value;
  const std::uint32_t* shared;
  const Sums* running_sums;  ///< Over none of the list, over its first, its first two, and so on.
};

/// Eight complex numbers, laid out for vector arithmetic.
struct ComplexBatch {
  static constexpr std::size_t size = 8;
  std::array<double, size> real, imag;
};

inline constexpr std::size_t widest_lanes = 8;
constexpr std::size_t whole_vectors(std::size_t size) {
  return (size + widest_lanes - 1) / widest_lanes * widest_lanes;
}
inline constexpr std::size_t most_power_sums = 16;

/// Some columns of a tall matrix, `stride` values apart.
struct ColumnBlock {
  const double* data;
  std::size_t stride, columns;

  const double* operator[](std::size_t j) const { return data + j * stride; }
};

/// Where `tilt_doses` writes each subject's law. The last two have a column for each level.
struct DoseMoments {
  /// 8^256 is still a double.
  static constexpr std::size_t most_levels = 8, most_subjects = 256;

  double *mean, *variance;
  double *probability, *covariance;  ///< The second is of the level's indicator with the dose.
  std::size_t stride;
};

/// Sums over subjects, with x a marker's value, d its centred value, and four columns c_1 to c_4.
struct MarkerMoments {
  double carriers, first, second;                      ///< Of 1, c_1 and c_2 where x > 0.
  double squares;                                      ///< Of d^2.
  double second_squares, third_squares, fourth_cubes;  ///< Of c_2 d^2, c_3 d^2 and c_4 d^3.
};

/// Of the values that are not NaN.
struct ValueSummary {
  double count, sum, lowest, highest;
};

/// A stratum whose subjects are to be allocated to groups. Subjects of like scores form bins.
struct StratumAllocation {
  static constexpr std::size_t most_groups = 64;

  std::span<const std::size_t> group;  ///< Those present, as rows of a AllocationBatch.
  std::span<const double> size;        ///< Of each of them.
  double subjects;
  /// Bin after bin. It may leave out the last bin, if all of that have `last_score`.
  std::span<const double> score;
  double last_score;
  /// Of each bin. The potential guesses the log of the sum over groups of the tilted odds.
  std::span<const double> mean, count, potential;
  double* fitted;  ///< If not null, takes a row for each bin: what the potential lacks.
};

/// `widest_lanes` allocations. Each array has rows of that length.
struct AllocationBatch {
  const double* tilt;     ///< A row for each group.
  double* totals;         ///< The same, of scores, added to. If null, nothing is allocated.
  double* log_ratio;      ///< Of an allocation's fair probability to its actual one, added to.
  std::uint64_t* random;  ///< Four rows of state.
  double* work;           ///< A row for each bin and group.
  double tolerance;       ///< Of the chi-square of the groups' expected sizes.
};

/// The inner loops, compiled once for each instruction set.
struct Kernels {
  using Values = std::span<const double>;

  std::string_view name;
  LogisticSums (*logistic_sums)(Values score, Values count, double centre, double intercept,
                                double slope);
  /// The same sums where x is random: log E exp(intercept label + slope x) and its derivatives.
  /// The classes must fill whole vectors of `widest_lanes`.
  LogisticSums (*mixture_sums)(Values count, const std::array<LabelOutcomes, 2>& labels,
                               double intercept, double slope);
  /// Replaces each x <= 300 by exp(max(x, -300)).
  void (*exponentiate)(std::span<double> values);
  /// Writes the cos and sin of 2 pi frequency x_i, and returns their sum with the given weights.
  std::complex<double> (*rotate)(Values x, Values weight, double frequency, double* cosine,
                                 double* sine);
  /// The same as `rotate`, from the phases at a lower frequency and those of the difference.
  std::complex<double> (*rotate_on)(Values weight, const double* step_cosine,
                                    const double* step_sine, double* cosine, double* sine);
  /// The product over i of (1 - p_i + p_i (cosine_i + i sine_i) z)^count_i, for each z.
  ComplexBatch (*bernoulli_product)(Values p, Values count, const double* cosine,
                                    const double* sine, const ComplexBatch& z);
  /// The product over i of (sum over l of u_li z_l)^count_i, with u stored level by level.
  ComplexBatch (*multinomial_product)(Values count, const double* u_real, const double* u_imag,
                                      std::span<const ComplexBatch> z);
  /// Writes the sums over i of count_i (size_i (cosine_i + i sine_i))^j, for j = 1, 2, ...
  void (*power_sums)(Values size, Values count, const double* cosine, const double* sine,
                     std::span<std::complex<double>> sums);
  /// With the arguments of `logistic_sums`. Also writes each class's count times v.
  LogisticCumulants (*logistic_cumulants)(Values score, Values count, double centre,
                                          double intercept, double slope, double* variance);
  /// The mean of exp(2 pi i frequency sum of dose score) where the levels end exactly full, and of
  /// 0 elsewhere, for a batch of frequencies a step apart; with a step of 0, for the first alone.
  LabelRecursion::Means (*recur_over_labels)(const LabelRecursion& recursion, double first,
                                             double step);
  /// Writes the sum of the columns times their coefficients.
  void (*combine_columns)(ColumnBlock block, const double* coefficients, std::span<double> sums);
  /// Adds to sums_j the sum over i of weight_i x_ij.
  void (*add_projections)(ColumnBlock block, Values weight, double* sums);
  /// Adds the sum over i of weight_i x_ij x_ik to the lower triangle of a square stored by rows.
  void (*add_gram)(ColumnBlock block, Values weight, double* sums);
  /// Gives level l a probability proportional to exp(intercept_l + dose_l eta_i), and returns the
  /// sum of the logs of the normalisers.
  double (*tilt_doses)(Values eta, Values dose, const double* intercept, DoseMoments out);
  /// Writes (value - mean) scale, or 0 for NaN, and returns the number of NaNs. `origin` is one of
  /// the values, so that equal values all give 0 exactly.
  double (*centre_values)(Values values, double origin, double scale, double* centred);
  MarkerMoments (*marker_moments)(Values values, const double* centred, ColumnBlock block);
  /// Gives a subject to a group with odds of about exp(tilt score), keeping the groups' sizes.
  void (*allocate_stratum)(const StratumAllocation* stratum, const AllocationBatch* batch);
  /// `small_codes` of neighbouring values.
  std::uint8_t (*code_doubles)(const double* values, std::span<std::uint8_t> codes);
  std::uint8_t (*code_floats)(const float* values, std::span<std::uint8_t> codes);
  std::uint8_t (*code_bytes)(const std::uint8_t* values, std::span<std::uint8_t> codes);
  /// Writes 1 for a value above the limit, `nan_code` for NaN and else 0.
  void (*code_above)(Values values, double limit, std::uint8_t* codes);
  std::size_t (*count_up_to)(Values values, double limit);
  ValueSummary (*summarize_values)(Values values);
  /// The sums of the powers 0 to 6 of values whose mean is 0.
  std::array<double, 7> (*centred_powers)(Values values);
  /// Writes three columns: d / n, c / n and c / n^2, where c = w^2 d (n - d) / (n - 1).
  void (*risk_set_terms)(Values at_risk, const double* events, const double* weight, double* terms);
};

/// Those that this processor can run, fastest first.
const std::vector<Kernels>& available_kernels();
const Kernels& kernels();
/// Switches every thread to the named kernels.
void force_kernels(std::string_view name);

}  // namespace saddlerank::detail::numeric
