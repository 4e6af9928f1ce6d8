#include "phasesweep/core/numerics/dispatch.hpp"

#include <hwy/targets.h>

#include <cstdint>

#include "phasesweep/core/text.hpp"

namespace phasesweep::numerics {
namespace {

std::string name_of(std::int64_t target) {
  if (target == HWY_AVX3 || target == HWY_AVX3_DL) return "avx512";
  if (target == HWY_SCALAR || target == HWY_EMU128) return "fallback";
  return lower_case(hwy::TargetName(target));
}

/// Asked once, since Highway no longer lists the targets that have been disabled.
const std::vector<std::int64_t>& runnable() {
  static const std::vector<std::int64_t> targets = hwy::SupportedAndGeneratedTargets();
  return targets;
}

std::size_t chosen = 0;

}  // namespace

std::vector<std::string> dispatch_targets() {
  std::vector<std::string> names;
  for (const std::int64_t target : runnable()) names.push_back(name_of(target));
  return names;
}

std::string dispatch_target() { return name_of(runnable()[chosen]); }

void use_dispatch_target(std::string_view name) {
  chosen = match_name("instruction set for this CPU", name, dispatch_targets());
  hwy::DisableTargets(runnable()[chosen] - 1);  // better targets have lower bits
  hwy::GetChosenTarget().Update(hwy::SupportedTargets());
}

}  // namespace phasesweep::numerics
