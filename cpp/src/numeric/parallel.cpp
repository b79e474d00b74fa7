#include "numeric/parallel.hpp"

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <exception>
#include <mutex>
#include <system_error>
#include <thread>
#include <utility>
#include <vector>

#include "numeric/check.hpp"
#include "numeric/portable.hpp"
#include "saddlerank/runtime.hpp"

namespace saddlerank {
namespace {

using Clock = std::chrono::steady_clock;
constexpr auto report_every = std::chrono::milliseconds(50);
constexpr int max_workers = 1024;

struct Loop {
  std::size_t tasks = 0;
  std::atomic<std::size_t> next{0};
  std::atomic<std::size_t> done{0};
  std::atomic<std::size_t> failed_task{SIZE_MAX};
  std::atomic<bool> cancelled{false};
  std::mutex mutex;
  std::condition_variable finished;
  std::size_t helpers_finished = 0;
  std::exception_ptr error;
};

/// Unwinds a task whose result is no longer wanted.
struct Abandoned : std::exception {};

struct ThreadState {
  const ProgressScope::Callback* callback = nullptr;
  Clock::time_point next_report{};
  Loop* loop = nullptr;
  std::size_t task = 0;
};
// NOLINTNEXTLINE(bugprone-throwing-static-initialization): constinit runs no code.
constinit thread_local ThreadState this_thread;

void report_progress() {
  ThreadState& state = this_thread;
  if (state.callback == nullptr) return;
  const auto now = Clock::now();
  if (state.next_report == Clock::time_point{}) state.next_report = now + report_every;
  if (now < state.next_report) return;
  state.next_report = now + report_every;
  Loop* loop = state.loop;
  if (loop == nullptr) return (*state.callback)(std::nullopt);
  try {
    (*state.callback)(static_cast<double>(loop->done) / static_cast<double>(loop->tasks));
  } catch (...) {
    const std::lock_guard lock(loop->mutex);
    loop->error = std::current_exception();
    loop->cancelled = true;
  }
}

void run_tasks(Loop& loop, const std::function<void(std::size_t, std::size_t)>& body,
               std::size_t thread) {
  this_thread.loop = &loop;
  for (std::size_t task = loop.next++; task < loop.tasks; task = loop.next++) {
    try {
      this_thread.task = task;
      detail::numeric::checkpoint();
      body(task, thread);
      ++loop.done;
    } catch (...) {
      const std::lock_guard lock(loop.mutex);
      if (!loop.cancelled && task < loop.failed_task) {
        loop.failed_task = task;
        loop.error = std::current_exception();
      }
      return;
    }
  }
}

}  // namespace

ProgressScope::ProgressScope(Callback callback)
    : callback_(std::move(callback)), outer_(std::exchange(this_thread.callback, &callback_)) {
  if (outer_ == nullptr) this_thread.next_report = {};
}

ProgressScope::~ProgressScope() { this_thread.callback = outer_; }

namespace detail::numeric {

void checkpoint() {
  report_progress();
  const Loop* loop = this_thread.loop;
  if (loop != nullptr && (loop->cancelled || loop->failed_task < this_thread.task)) {
    throw Abandoned();
  }
}

std::size_t thread_count(int workers, std::size_t tasks) {
  if (workers < 0 || workers > max_workers) {
    reject("workers", workers, "must lie between 1 and 1024, or be left to the default");
  }
  if (tasks <= 1 || this_thread.loop != nullptr) return 1;
  return std::min(tasks, workers == 0 ? core_count() : static_cast<std::size_t>(workers));
}

void parallel_for(std::size_t tasks, int workers,
                  const std::function<void(std::size_t, std::size_t)>& body) {
  const std::size_t threads = thread_count(workers, tasks);
  if (tasks <= 1 || this_thread.loop != nullptr) {
    for (std::size_t task = 0; task < tasks; ++task) {
      checkpoint();
      body(task, 0);
    }
    return;
  }
  Loop loop;
  loop.tasks = tasks;
  std::vector<std::thread> helpers;
  helpers.reserve(threads);
  for (std::size_t thread = 1; thread < threads; ++thread) {
    try {
      helpers.emplace_back([&loop, &body, thread] {
        run_tasks(loop, body, thread);
        const std::lock_guard lock(loop.mutex);
        ++loop.helpers_finished;
        loop.finished.notify_one();
      });
    } catch (const std::system_error&) {
      break;  // The threads already started take over the work, with the same result.
    }
  }
  run_tasks(loop, body, 0);
  const auto all_finished = [&] {
    std::unique_lock lock(loop.mutex);
    return loop.finished.wait_for(lock, report_every,
                                  [&] { return loop.helpers_finished == helpers.size(); });
  };
  while (!all_finished()) {
    if (!loop.cancelled) report_progress();
  }
  for (auto& helper : helpers) helper.join();
  this_thread.loop = nullptr;
  if (loop.error) std::rethrow_exception(loop.error);
}

}  // namespace detail::numeric
}  // namespace saddlerank
