#include "phasesweep/sweep/schedule/crew.hpp"

#include <atomic>
#include <condition_variable>
#include <deque>
#include <mutex>
#include <utility>

namespace phasesweep {
namespace {

constexpr Seconds report_interval(0.25);  // bounds the finished work that a kill can lose
constexpr Seconds halting_grace(0.3);     // mpirun follows SIGTERM with SIGKILL after a second
constexpr std::size_t report_bytes = 1U << 20U;
constexpr std::size_t most_bytes_waiting = 8U << 20U;
// A thread takes enough cheap units at once to make the lock rare, and puts back the rest as soon
// as they turn out to be dear.
constexpr double handful_seconds = 2e-4;
constexpr double longest_handful = 1e-3;

std::atomic<bool> left_stragglers = false;

}  // namespace

/// What the threads share. They own it too, so that one left behind does not outlive it.
struct Crew::Bench {
  std::mutex mutex;
  std::condition_variable for_crew;
  std::condition_variable for_chief;
  std::deque<Job> jobs;
  std::uint64_t unstarted = 0;
  std::uint64_t running = 0;
  int threads_alive = 0;
  bool is_halting = false;
  std::exception_ptr error;
  Report finished;
  Clock::time_point first_finished;

  [[nodiscard]] bool is_due() const {
    if (finished.units == 0) return error != nullptr;
    return finished.units >= unstarted + running || unstarted == 0 ||
           finished.records.size() >= report_bytes ||
           Clock::now() - first_finished >= report_interval;
  }

  Report take_report() {
    if (error) std::rethrow_exception(error);
    if (finished.records.size() >= most_bytes_waiting) for_crew.notify_all();
    return std::exchange(finished, {});
  }

  std::optional<Job> take(std::uint64_t handful) {
    std::unique_lock lock(mutex);
    for_crew.wait(lock, [this] { return is_halting || !jobs.empty(); });
    if (is_halting) return std::nullopt;
    Job job = jobs.front();
    job.span.end = jobs.front().span.begin += std::min(handful, job.span.size());
    if (jobs.front().span.size() == 0) jobs.pop_front();
    unstarted -= job.span.size();
    running += job.span.size();
    return job;
  }

  void deliver(const Bytes& records, std::uint64_t units, double seconds, Job rest) {
    std::unique_lock lock(mutex);
    for_crew.wait(lock,
                  [this] { return is_halting || finished.records.size() < most_bytes_waiting; });
    if (finished.units == 0) first_finished = Clock::now();
    finished.records += records;
    finished.units += units;
    finished.seconds += seconds;
    running -= units + rest.span.size();
    if (rest.span.size() > 0) {
      unstarted += rest.span.size();
      jobs.push_front(std::move(rest));
      for_crew.notify_all();
    }
    if (is_due()) for_chief.notify_one();
  }

  void work(Evaluator& evaluator) {
    Bytes records;
    std::uint64_t handful = 1;
    while (std::optional<Job> job = take(handful)) {
      const Clock::time_point start = Clock::now();
      std::uint64_t units = 0;
      double seconds = 0;
      for (records.clear(); job->span.size() > 0 && seconds < longest_handful; ++units) {
        evaluator.evaluate(job->span.begin++, job->probe, records);
        seconds = seconds_since(start);
      }
      const double fitting = static_cast<double>(units) * handful_seconds / (seconds + 1e-9);
      handful = std::clamp<std::uint64_t>(static_cast<std::uint64_t>(fitting), 1, 2 * units);
      deliver(records, units, seconds, std::move(*job));
    }
  }

  void serve(Evaluator& evaluator) {
    std::exception_ptr thrown;
    try {
      work(evaluator);
    } catch (...) {
      thrown = std::current_exception();
    }
    const std::scoped_lock lock(mutex);
    if (thrown) error = thrown;
    --threads_alive;
    for_chief.notify_one();
  }
};

Crew::Crew(const Evaluator& evaluator, int threads) : bench_(std::make_shared<Bench>()) {
  try {
    const std::scoped_lock lock(bench_->mutex);
    for (; bench_->threads_alive < threads; ++bench_->threads_alive) {
      threads_.emplace_back([bench = bench_, own = evaluator]() mutable { bench->serve(own); });
    }
  } catch (...) {
    disband();
    throw;
  }
}

Crew::~Crew() { disband(); }

void Crew::disband() {
  std::unique_lock lock(bench_->mutex);
  if (std::exchange(bench_->is_halting, true)) return;
  bench_->for_crew.notify_all();
  // Threads that have no unit in hand are sure to end, however loaded the machine is.
  const bool are_free = bench_->for_chief.wait_for(
      lock, halting_grace, [this] { return bench_->running == 0 || bench_->threads_alive == 0; });
  lock.unlock();
  for (std::thread& thread : threads_) are_free ? thread.join() : thread.detach();
  if (!are_free) left_stragglers = true;
}

void Crew::give(Batch batch) {
  const std::scoped_lock lock(bench_->mutex);
  for (Job& job : batch) {
    bench_->unstarted += job.span.size();
    bench_->jobs.push_back(std::move(job));
  }
  bench_->for_crew.notify_all();
}

std::optional<Report> Crew::due_report() {
  const std::scoped_lock lock(bench_->mutex);
  return bench_->is_due() ? std::optional(bench_->take_report()) : std::nullopt;
}

Report Crew::recall() {
  const std::scoped_lock lock(bench_->mutex);
  Report report = bench_->take_report();
  report.answers_recall = true;
  for (std::uint64_t owed = (bench_->unstarted + 1) / 2; owed > 0;) {
    Span& last = bench_->jobs.back().span;
    const std::uint64_t units = std::min(owed, last.size());
    report.returned.push_back({last.end - units, last.end});
    last.end -= units;
    if (last.size() == 0) bench_->jobs.pop_back();
    bench_->unstarted -= units;
    owed -= units;
  }
  return report;
}

Report Crew::halt() {
  disband();
  const std::scoped_lock lock(bench_->mutex);
  Report report = bench_->take_report();
  report.is_last = true;
  return report;
}

bool Crew::has_unstarted_work() const {
  const std::scoped_lock lock(bench_->mutex);
  return bench_->unstarted > 0;
}

void Crew::wait(Seconds longest) const {
  std::unique_lock lock(bench_->mutex);
  bench_->for_chief.wait_for(lock, longest, [this] { return bench_->is_due(); });
}

bool Crew::has_stragglers() { return left_stragglers; }

}  // namespace phasesweep
