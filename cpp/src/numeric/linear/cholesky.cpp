#include "numeric/linear/cholesky.hpp"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>

#include "saddlerank/error.hpp"

namespace saddlerank::detail::numeric {
namespace {

using RowMatrix = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor>;

/// Far below any variance that bears on a result, in the unit scale of every caller.
constexpr double least_diagonal = 1e-13;

}  // namespace

void Cholesky::factor(const double* lower, std::size_t size, std::size_t stride) {
  size_ = size;
  values_.resize(size * size);
  if (size == 0) return;
  const auto n = static_cast<Eigen::Index>(size);
  const Eigen::Map<const RowMatrix, 0, Eigen::OuterStride<>> matrix(
      lower, n, n, Eigen::OuterStride<>(static_cast<Eigen::Index>(stride)));
  Eigen::Map<RowMatrix> result(values_.data(), n, n);
  double lift = least_diagonal;
  for (int attempt = 0; attempt < 20; ++attempt, lift *= 100) {
    result = matrix;
    result.diagonal().array() += lift;
    if (Eigen::LLT<Eigen::Ref<RowMatrix>>(result).info() == Eigen::Success) return;
  }
  throw ConvergenceError("an information matrix could not be factored");
}

double Cholesky::whiten(std::span<double> x) const {
  const auto n = static_cast<Eigen::Index>(size_);
  Eigen::Map<Eigen::VectorXd> vector(x.data(), n);
  Eigen::Map<const RowMatrix>(values_.data(), n, n)
      .triangularView<Eigen::Lower>()
      .solveInPlace(vector);
  return vector.squaredNorm();
}

void Cholesky::unwhiten(std::span<double> x) const {
  const auto n = static_cast<Eigen::Index>(size_);
  Eigen::Map<Eigen::VectorXd> vector(x.data(), n);
  Eigen::Map<const RowMatrix>(values_.data(), n, n)
      .transpose()
      .triangularView<Eigen::Upper>()
      .solveInPlace(vector);
}

void Cholesky::colour(std::span<double> x) const {
  const auto n = static_cast<Eigen::Index>(size_);
  Eigen::Map<Eigen::VectorXd> vector(x.data(), n);
  vector =
      Eigen::Map<const RowMatrix>(values_.data(), n, n).triangularView<Eigen::Lower>() * vector;
}

std::vector<double> eigenvalues(std::span<const double> matrix, std::size_t size) {
  const auto n = static_cast<Eigen::Index>(size);
  const Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver(
      Eigen::Map<const RowMatrix>(matrix.data(), n, n), Eigen::EigenvaluesOnly);
  return {solver.eigenvalues().begin(), solver.eigenvalues().end()};
}

}  // namespace saddlerank::detail::numeric
