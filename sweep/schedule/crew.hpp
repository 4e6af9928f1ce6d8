#pragma once

#include <thread>

#include "phasesweep/sweep/schedule/evaluator.hpp"
#include "phasesweep/sweep/schedule/pace.hpp"

namespace phasesweep {

/// The compute threads of one rank. They never call MPI, and the thread that does never computes,
/// so a rank answers at once however long a unit takes.
class Crew {
 public:
  Crew(const Evaluator& evaluator, int threads);
  Crew(const Crew&) = delete;
  Crew& operator=(const Crew&) = delete;
  ~Crew();

  void give(Batch batch);
  /// Finished work, once there is enough of it or it has waited for a quarter of a second.
  std::optional<Report> due_report();
  /// Finished work, and half of the work not yet started.
  Report recall();
  /// Drops the work not yet started, waits briefly for the rest, and gives the last report.
  /// A thread that is still inside the model is left to it, since it cannot be interrupted.
  Report halt();

  [[nodiscard]] bool has_unstarted_work() const;
  /// Sleeps, but wakes when a report falls due.
  void wait(Seconds longest) const;

  /// Whether any thread was left behind. If so, the process must end without running destructors.
  static bool has_stragglers();

 private:
  struct Bench;

  void disband();

  std::shared_ptr<Bench> bench_;
  std::vector<std::thread> threads_;
};

}  // namespace phasesweep
