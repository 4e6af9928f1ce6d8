#pragma once

#include <span>
#include <string_view>

#include "phasesweep/sweep/store/sample.hpp"
#include "phasesweep/sweep/study/study.hpp"

namespace phasesweep {

/// A class of points that a user defines by scalar outputs:
///
///     l0 > 0.4
///     oriented: 0.2 < l0 <= 0.9 and abs(g) < 1 or k0 > dk
///
/// `and` binds tighter than `or`. A comparison with NaN never holds.
struct Condition {
  /// A number, or else an output or its absolute value.
  struct Term {
    double number = 0;
    std::optional<std::size_t> output;
    bool absolute = false;
    double period = 0;
  };
  enum class Relation { greater, at_least, equal, unequal };
  struct Comparison {
    Term left;
    Relation relation = Relation::greater;
    Term right;
  };

  std::string name;  ///< the text itself, if it gives none
  /// It holds if all the comparisons of any one alternative do.
  std::vector<std::vector<Comparison>> alternatives;
};

/// Throws InputError, naming the place and the cause.
Condition parse_condition(std::string_view text, const Declaration& model);

struct Verdict {
  bool holds = false;
  /// Positive where the condition holds, and zero on its edge. NaN if there is no such measure.
  double margin = 0;
  double error = 0;       ///< the standard error of the margin
  std::size_t count = 1;  ///< of the samples behind it
};

Verdict judge(const Condition& condition, const Sample& sample);

/// Applies the condition to the means over those samples that are `ok`.
Verdict judge_means(const Condition& condition, std::span<const Sample> samples);

}  // namespace phasesweep
