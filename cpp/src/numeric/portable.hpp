#pragma once

// All that the core uses beyond ISO C++20, each with its fallback. Only this header and
// portable.cpp may name an extension, which .ci/platforms checks.

#include <cstddef>
#include <cstdint>

// Every compiler for Windows takes the fallbacks. MSVC has no vector types, and GCC there spills
// AVX registers to a stack that it does not align for them.
#if defined(__GNUC__) && !defined(_WIN32) && !defined(SADDLERANK_PORTABLE)
#define SADDLERANK_EXTENSIONS
#endif

#ifdef SADDLERANK_EXTENSIONS
#define SADDLERANK_INLINE [[gnu::always_inline]] inline
#define SADDLERANK_RESTRICT __restrict
#define SADDLERANK_PRAGMA(text) _Pragma(#text)
#define SADDLERANK_UNROLL(times) SADDLERANK_PRAGMA(GCC unroll times)
#define SADDLERANK_PREFETCH(address) __builtin_prefetch(address)
#if defined(__x86_64__)
#define SADDLERANK_X86_KERNELS
#define SADDLERANK_AVX2 [[gnu::target("avx2,fma")]]
#define SADDLERANK_AVX512 [[gnu::target("avx512f,avx512dq,avx512bw,fma")]]
#elif defined(__aarch64__)
#define SADDLERANK_NEON_KERNELS
#endif
#else
#define SADDLERANK_INLINE inline
#define SADDLERANK_RESTRICT
#define SADDLERANK_UNROLL(times)
#define SADDLERANK_PREFETCH(address) static_cast<void>(address)
#endif

namespace saddlerank::detail::numeric {

/// What fills the room of N doubles. Without extensions N can only be 1.
template <std::size_t N>
struct LaneTypes;

template <>
struct LaneTypes<1> {
  using Real = double;
  using Bits = std::uint64_t;
  using Floats = float;
};

#ifdef SADDLERANK_EXTENSIONS
template <std::size_t N>
struct LaneTypes {
  using Real [[gnu::vector_size(8 * N)]] = double;
  using Bits [[gnu::vector_size(8 * N)]] = std::uint64_t;
  using Floats [[gnu::vector_size(8 * N)]] = float;
};
#endif

#ifdef SADDLERANK_X86_KERNELS
bool has_avx2();
bool has_avx512();
#endif

/// On Linux, those that the process is allowed. Elsewhere, all.
std::size_t core_count();

}  // namespace saddlerank::detail::numeric
