#include "phasesweep/core/models/wimbauer/drive.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phasesweep/core/models/wimbauer/drive.cpp"
#include <hwy/foreach_target.h>  // compiles this file once for each instruction set
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace phasesweep::wimbauer::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

/// A running sum for each cell of a strip, held in registers.
template <class Number>
class StripSum {
  using Tag = hn::CappedTag<Number, Strip<Number>::width>;
  static constexpr std::size_t lanes = hn::MaxLanes(Tag());
  static constexpr std::size_t vectors = Strip<Number>::width / lanes;

 public:
  HWY_INLINE StripSum() {
#pragma GCC unroll 4
    for (auto& sum : sums_) sum = hn::Zero(Tag());
  }

  HWY_INLINE void add(Number factor, const Number* cells) {
    const auto factors = hn::Set(Tag(), factor);
#pragma GCC unroll 4
    for (std::size_t v = 0; v < vectors; ++v) {
      sums_[v] = hn::MulAdd(factors, hn::LoadU(Tag(), cells + v * lanes), sums_[v]);
    }
  }

  HWY_INLINE void add(const StripSum& other) {
#pragma GCC unroll 4
    for (std::size_t v = 0; v < vectors; ++v) sums_[v] = hn::Add(sums_[v], other.sums_[v]);
  }

  HWY_INLINE void store(Number* cells) const {
#pragma GCC unroll 4
    for (std::size_t v = 0; v < vectors; ++v) hn::StoreU(sums_[v], Tag(), cells + v * lanes);
  }

  HWY_INLINE void store_with(const StripSum& other, Number* sum, Number* difference) const {
#pragma GCC unroll 4
    for (std::size_t v = 0; v < vectors; ++v) {
      hn::StoreU(hn::Add(sums_[v], other.sums_[v]), Tag(), sum + v * lanes);
      hn::StoreU(hn::Sub(sums_[v], other.sums_[v]), Tag(), difference + v * lanes);
    }
  }

 private:
  hn::Vec<Tag> sums_[vectors];
};

template <class Number>
class Driver {
  static constexpr std::ptrdiff_t width = Strip<Number>::width;
  using Sum = StripSum<Number>;

 public:
  Driver(DrivePlan<Number>& plan, int strips)
      : plan_(plan),
        size_(plan.sheet.size()),
        reach_(plan.sheet.reach()),
        side_(2 * reach_ + 1),
        range_(plan.range),
        strips_(strips),
        pitch_((strips + 2 * (range_ / width + 1)) * width),
        centre_line_(plan.lines[reach_ * pitch_ / width + range_ / width + 1].cells),
        taps_(&plan.interaction[range_]),
        folded_(plan.folded.data()) {}

  void along_x(const Field<Number>& own, const Field<Number>& other, Number epsilon) {
    for (int y = 0; y < size_; ++y) {
      std::fill_n(line(reach_ + 1), size_, 0);
      for (int dy = -reach_; dy <= reach_; ++dy) {
        load_lines(own, other, epsilon, y, dy);
        for (int strip = 0; strip < strips_; ++strip) {
          const Number* const centre = line(0) + strip * width;
          for (int dx = -reach_; dx <= reach_; ++dx) half(strip, dx, y)[dy].prefetch();
          const int extent = fold(plan_.sheet.half_chord(dy),
                                  [&](int u, int b) { return centre + b * pitch_ - u; });
          unfold(extent, reach_, Sum(), [&](int dx) { return half(strip, dx, y)[dy].cells; });
        }
      }
      spread_totals(y);
    }
  }

  void along_y(Field<Number>& rates) {
    for (int strip = 0; strip < strips_; ++strip) {
      for (int dx = -reach_; dx <= reach_; ++dx) {
        const Strip<Number>* const column = half(strip, dx, 0);
        for (int y = 0; y < size_; ++y) {
          const int* const row = &plan_.rows[y + range_];
          Strip<Number>* const out = rates.block(y, strip);
          const int chord = plan_.sheet.half_chord(dx);
          for (int dy = -chord; dy <= chord; ++dy) out[plan_.sheet.synapse(dx, dy)].prefetch();
          for (int b = -reach_; b <= reach_; ++b) column[row[range_ + 1] + b].prefetch();
          const int extent = fold(reach_, [&](int u, int b) { return column[row[-u] + b].cells; });
          unfold(extent, chord, offset(row, strip),
                 [&](int dy) { return out[plan_.sheet.synapse(dx, dy)].cells; });
        }
      }
    }
  }

 private:
  /// Cell 0 of the line for b; the line after the last collects the cells' totals.
  Number* line(int b) const { return centre_line_ + b * pitch_; }

  /// At b_y = 0; the column after the last holds the totals. A spare strip in each column keeps
  /// columns out of the same cache sets.
  Strip<Number>* half(int strip, int dx, int y) const {
    const std::ptrdiff_t column = strip * (side_ + 1) + dx + reach_;
    return &plan_.halves[column * (size_ * side_ + 1) + y * side_ + reach_];
  }

  /// Whole vectors are copied; what they carry beyond the range is never used.
  HWY_INLINE void add_halo(Number* cells) const {
    const hn::CappedTag<Number, 4> tag;
    const auto lanes = static_cast<int>(hn::Lanes(tag));
    for (int x = 0; x < range_; x += lanes) {
      hn::StoreU(hn::LoadU(tag, cells + size_ - x - lanes), tag, cells - x - lanes);
      hn::StoreU(hn::LoadU(tag, cells + x), tag, cells + size_ + x);
    }
  }

  HWY_INLINE void load_lines(const Field<Number>& own, const Field<Number>& other, Number epsilon,
                             int y, int dy) {
    const int chord = plan_.sheet.half_chord(dy);
    const int centre = plan_.sheet.synapse(0, dy);
    const std::ptrdiff_t row_stride = own.block(1, 0) - own.block(0, 0);
    for (int strip = 0; strip < strips_; ++strip) {
      Number* const totals = line(reach_ + 1) + strip * width;
      Sum total;
      total.add(1, totals);
      const Number* const arbor = &plan_.arbor[centre];
      const Strip<Number>* const plus = own.block(y, strip) + centre;
      const Strip<Number>* const minus = other.block(y, strip) + centre;
      Number* cells = line(-chord) + strip * width;
      for (int dx = -chord; dx <= chord; ++dx, cells += pitch_) {
        if (y + 1 < size_) {
          plus[dx + row_stride].prefetch();
          minus[dx + row_stride].prefetch();
        }
        Sum input;
        input.add(arbor[dx], plus[dx].cells);
        input.add(-epsilon * arbor[dx], minus[dx].cells);
        input.store(cells);
        total.add(input);
      }
      total.store(totals);
    }
    for (int dx = -chord; dx <= chord; ++dx) add_halo(line(dx));
  }

  /// The inner sum over inputs with |b| <= chord. Returns the largest e that it reaches.
  template <class Input>
  HWY_INLINE int fold(int chord, Input input) {
    const int range = range_;
    for (int e = 0; e <= chord + range; ++e) {
      Sum ahead;
      Sum behind;
      for (int u = std::max(-range, -chord - e); u <= std::min(range, chord - e); ++u) {
        ahead.add(taps_[u], input(u, e + u));
        behind.add(taps_[u], input(-u, -e - u));
      }
      ahead.store_with(behind, folded_[2 * e].cells, folded_[2 * e + 1].cells);
    }
    return chord + range;
  }

  /// The outer sum, plus `start`, for outputs with |a| <= chord.
  template <class Output>
  HWY_INLINE void unfold(int extent, int chord, const Sum& start, Output output) {
    for (int a = 0; a <= chord; ++a) {
      const Number* const parts = &plan_.correlation[2 * a * (reach_ + range_ + 1)];
      Sum even = start;
      Sum odd;
      for (int e = 0; e <= extent; ++e) {
        even.add(parts[2 * e], folded_[2 * e].cells);
        odd.add(parts[2 * e + 1], folded_[2 * e + 1].cells);
      }
      even.store_with(odd, output(a), output(-a));
    }
  }

  void spread_totals(int y) {
    Number* const totals = line(reach_ + 1);
    add_halo(totals);
    for (int strip = 0; strip < strips_; ++strip) {
      Sum sum;
      for (int u = -range_; u <= range_; ++u) sum.add(taps_[u], totals + strip * width - u);
      sum.store(half(strip, reach_ + 1, y)->cells);
    }
  }

  /// The term in k, which is the same for all synapses of a cell.
  HWY_INLINE Sum offset(const int* row, int strip) const {
    const Strip<Number>* const totals = half(strip, reach_ + 1, 0);
    const auto k = static_cast<Number>(plan_.sheet.network().k);
    Sum sum;
    for (int u = -range_; u <= range_; ++u) {
      sum.add(-k * taps_[u], totals[row[u]].cells);
    }
    return sum;
  }

  DrivePlan<Number>& plan_;
  int size_;
  int reach_;
  std::ptrdiff_t side_;
  int range_;
  int strips_;
  std::ptrdiff_t pitch_;
  Number* centre_line_;
  const Number* taps_;
  Strip<Number>* folded_;
};

template <class Number>
void drive_any(DrivePlan<Number>& plan, const Field<Number>& own, const Field<Number>& other,
               double epsilon, Field<Number>& rates) {
  Driver<Number> driver(plan, rates.strips());
  driver.along_x(own, other, static_cast<Number>(epsilon));
  driver.along_y(rates);
}

void drive_floats(DrivePlan<float>& plan, const Field<float>& own, const Field<float>& other,
                  double epsilon, Field<float>& rates) {
  drive_any(plan, own, other, epsilon, rates);
}

void drive_doubles(DrivePlan<double>& plan, const Field<double>& own, const Field<double>& other,
                   double epsilon, Field<double>& rates) {
  drive_any(plan, own, other, epsilon, rates);
}

}  // namespace phasesweep::wimbauer::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace phasesweep::wimbauer {

HWY_EXPORT(drive_floats);
HWY_EXPORT(drive_doubles);

void drive(DrivePlan<float>& plan, const Field<float>& own, const Field<float>& other,
           double epsilon, Field<float>& rates) {
  HWY_DYNAMIC_DISPATCH(drive_floats)(plan, own, other, epsilon, rates);
}

void drive(DrivePlan<double>& plan, const Field<double>& own, const Field<double>& other,
           double epsilon, Field<double>& rates) {
  HWY_DYNAMIC_DISPATCH(drive_doubles)(plan, own, other, epsilon, rates);
}

}  // namespace phasesweep::wimbauer
#endif
