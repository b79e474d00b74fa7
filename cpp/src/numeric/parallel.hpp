#pragma once

#include <cstddef>
#include <functional>

namespace saddlerank::detail::numeric {

/// Lets the caller's ProgressScope run, and so cancel by throwing. Long loops call it at least
/// every few milliseconds, on any thread. It costs about as much as reading the clock.
void checkpoint();

/// The threads that `parallel_for` uses. `workers` = 0 means one for each core; inside another
/// parallel loop it is always one.
std::size_t thread_count(int workers, std::size_t tasks);

/// Calls body(task, thread) for each task, with thread < thread_count(workers, tasks), and reports
/// progress. Of the exceptions thrown, the earliest task's is passed on. Threads live only for the
/// call, which keeps the library safe across fork.
void parallel_for(std::size_t tasks, int workers,
                  const std::function<void(std::size_t task, std::size_t thread)>& body);

}  // namespace saddlerank::detail::numeric
