#pragma once

#include <functional>
#include <optional>
#include <string_view>

namespace saddlerank {

/// The library's version, such as "0.2.0".
std::string_view version() noexcept;

/// The vector kernels in use: "avx512", "avx2", "neon", "baseline" or "scalar". The environment
/// variable SADDLERANK_KERNEL, read once, forces one of those that the processor has.
std::string_view kernel();

/// While it lives, long computations started on this thread call `callback` on this thread about
/// twenty times a second, with the fraction done where that is known. Throw from it to cancel.
class ProgressScope {
 public:
  using Callback = std::function<void(std::optional<double>)>;

  explicit ProgressScope(Callback callback);
  ~ProgressScope();
  ProgressScope(const ProgressScope&) = delete;
  ProgressScope& operator=(const ProgressScope&) = delete;

 private:
  Callback callback_;
  const Callback* outer_;
};

}  // namespace saddlerank
