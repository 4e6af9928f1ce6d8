#pragma once

#include <cstddef>
#include <new>
#include <vector>

namespace phasesweep::numerics {

template <class Number>
struct CacheLineAllocator {
  using value_type = Number;
  static constexpr std::align_val_t line{64};

  Number* allocate(std::size_t count) {
    return static_cast<Number*>(::operator new(count * sizeof(Number), line));
  }
  void deallocate(Number* memory, std::size_t /*count*/) { ::operator delete(memory, line); }
  bool operator==(const CacheLineAllocator&) const = default;
};

/// Starts on a cache line: a vector register that straddles two takes twice as long to load.
template <class Number>
using Aligned = std::vector<Number, CacheLineAllocator<Number>>;

}  // namespace phasesweep::numerics
