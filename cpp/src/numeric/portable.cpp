#include "numeric/portable.hpp"

#include <algorithm>
#include <thread>

#if defined(SADDLERANK_EXTENSIONS) && defined(__linux__)
#include <sched.h>
#endif

namespace saddlerank::detail::numeric {

#ifdef SADDLERANK_X86_KERNELS
bool has_avx2() {
  __builtin_cpu_init();
  return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma");
}

bool has_avx512() {
  __builtin_cpu_init();
  return __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
         __builtin_cpu_supports("avx512bw");
}
#endif

std::size_t core_count() {
#if defined(SADDLERANK_EXTENSIONS) && defined(__linux__)
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return std::max(1U, std::thread::hardware_concurrency());
}

}  // namespace saddlerank::detail::numeric
