#include "phasesweep/core/models/linsker/kernels.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "phasesweep/core/numerics/aligned.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "phasesweep/core/models/linsker/kernels.cpp"
#include <hwy/foreach_target.h>  // compiles this file once for each instruction set
#include <hwy/highway.h>
// after highway.h
#include <hwy/contrib/math/math-inl.h>

HWY_BEFORE_NAMESPACE();
namespace phasesweep::linsker::kernels::HWY_NAMESPACE {
namespace hn = hwy::HWY_NAMESPACE;

using Floats = hn::CappedTag<float, block>;
constexpr std::size_t lanes = hn::MaxLanes(Floats());
/// A tile of sums that stays in registers: `rows` times a block of `vectors`.
constexpr std::size_t vectors = block / lanes;
constexpr std::size_t rows = std::max<std::size_t>(1, 8 / vectors);
constexpr std::size_t tile = rows * vectors;

void spread_sites(const SiteWaves& waves, std::span<const std::uint32_t> sites,
                  const float* amounts, float* matrix) {
  const Floats tag;
  constexpr std::size_t batch = 64;  // sites whose waves stay in the first-level cache
  HWY_ALIGN float scaled[batch * block];
  std::size_t first = 0;
  do {
    const std::size_t count = std::min(batch, sites.size() - first);
    for (std::size_t b = 0; b < waves.depths.size(); ++b) {
      for (std::size_t k = 0; k < count; ++k) {
        const float* const y = waves.along_y + sites[first + k] * waves.width + b * block;
        for (std::size_t lane = 0; lane < block; lane += lanes) {
          hn::Store(hn::Mul(hn::Set(tag, amounts[first + k]), hn::LoadU(tag, y + lane)), tag,
                    scaled + k * block + lane);
        }
      }
      for (std::size_t a = 0; a < waves.depths[b]; a += rows) {
        float* const out = matrix + a * waves.width + b * block;
        hn::Vec<Floats> sums[tile];
#pragma GCC unroll 16
        for (std::size_t s = 0; s < tile; ++s) {
          const float* const old = out + s / vectors * waves.width + s % vectors * lanes;
          sums[s] = first > 0 ? hn::LoadU(tag, old) : hn::Zero(tag);
        }
        for (std::size_t k = 0; k < count; ++k) {
          const float* const x = waves.along_x + sites[first + k] * waves.width + a;
#pragma GCC unroll 16
          for (std::size_t s = 0; s < tile; ++s) {
            sums[s] = hn::MulAdd(hn::Set(tag, x[s / vectors]),
                                 hn::Load(tag, scaled + k * block + s % vectors * lanes), sums[s]);
          }
        }
#pragma GCC unroll 16
        for (std::size_t s = 0; s < tile; ++s) {
          hn::StoreU(sums[s], tag, out + s / vectors * waves.width + s % vectors * lanes);
        }
      }
    }
    first += batch;
  } while (first < sites.size());
}

void sample_sites(const SiteWaves& waves, std::span<const std::uint32_t> sites, const float* matrix,
                  float* values) {
  const Floats tag;
  for (std::size_t first = 0; first < sites.size(); first += rows) {
    std::array<std::size_t, rows> start{};
    hn::Vec<Floats> totals[rows];
#pragma GCC unroll 16
    for (std::size_t r = 0; r < rows; ++r) {  // the last site fills an incomplete tile
      start[r] = sites[std::min(first + r, sites.size() - 1)] * waves.width;
      totals[r] = hn::Zero(tag);
    }
    for (std::size_t b = 0; b < waves.depths.size(); ++b) {
      hn::Vec<Floats> sums[tile];
#pragma GCC unroll 16
      for (auto& sum : sums) sum = hn::Zero(tag);
      for (std::size_t a = 0; a < waves.depths[b]; ++a) {
        const float* const in = matrix + a * waves.width + b * block;
#pragma GCC unroll 16
        for (std::size_t s = 0; s < tile; ++s) {
          sums[s] = hn::MulAdd(hn::Set(tag, waves.along_x[start[s / vectors] + a]),
                               hn::LoadU(tag, in + s % vectors * lanes), sums[s]);
        }
      }
#pragma GCC unroll 16
      for (std::size_t s = 0; s < tile; ++s) {
        const float* const y = waves.along_y + start[s / vectors] + b * block + s % vectors * lanes;
        totals[s / vectors] = hn::MulAdd(sums[s], hn::LoadU(tag, y), totals[s / vectors]);
      }
    }
#pragma GCC unroll 16
    for (std::size_t r = 0; r < rows; ++r) {
      if (first + r < sites.size()) values[first + r] = hn::GetLane(hn::SumOfLanes(tag, totals[r]));
    }
  }
}

double accumulate_change(std::size_t count, const float* change, const float* weights,
                         double* amplitudes, float* weighted) {
  const hn::CappedTag<double, block> wide;
  const hn::Rebind<float, decltype(wide)> narrow;
  auto squares = hn::Zero(wide);
  for (std::size_t i = 0; i < count; i += hn::Lanes(wide)) {
    const auto step = hn::PromoteTo(wide, hn::LoadU(narrow, change + i));
    const auto weight = hn::LoadU(narrow, weights + i);
    const auto amplitude = hn::Add(hn::LoadU(wide, amplitudes + i), step);
    hn::StoreU(amplitude, wide, amplitudes + i);
    hn::StoreU(hn::Mul(weight, hn::DemoteTo(narrow, amplitude)), narrow, weighted + i);
    squares = hn::MulAdd(hn::PromoteTo(wide, weight), hn::Mul(step, step), squares);
  }
  return hn::GetLane(hn::SumOfLanes(wide, squares));
}

std::size_t list_sites(std::span<const double> margins, const double* sides, double drive,
                       double limit, std::uint32_t* list) {
  const hn::CappedTag<double, 8> tag;
  std::size_t count = 0;
  for (std::size_t first = 0; first < margins.size(); first += 64) {
    const std::size_t end = std::min(first + 64, margins.size());
    std::uint64_t found = 0;  // a bit for each site
    std::size_t i = first;
    for (; i + hn::Lanes(tag) <= end; i += hn::Lanes(tag)) {
      const auto margin =
          hn::MulAdd(hn::LoadU(tag, sides + i), hn::Set(tag, drive), hn::LoadU(tag, &margins[i]));
      std::uint8_t bits[8] = {};
      hn::StoreMaskBits(tag, hn::Le(margin, hn::Set(tag, limit)), bits);
      found |= std::uint64_t{bits[0]} << (i - first);
    }
    for (; i < end; ++i) {
      found |= std::uint64_t{margins[i] + sides[i] * drive <= limit} << (i - first);
    }
    for (; found != 0; found &= found - 1) {
      list[count++] = static_cast<std::uint32_t>(first + std::countr_zero(found));
    }
  }
  return count;
}

Trial sum_trial(std::span<const double> heights, const float* field, double dt, double drive) {
  Trial trial;
  std::size_t k = 0;
  const auto run = [&](auto tag) {
    const hn::Rebind<float, decltype(tag)> narrow;
    auto growth = hn::Zero(tag);
    for (; k + hn::Lanes(tag) <= heights.size(); k += hn::Lanes(tag)) {
      const auto height = hn::LoadU(tag, &heights[k]);
      const auto rate =
          hn::Add(hn::Set(tag, drive), hn::PromoteTo(tag, hn::LoadU(narrow, field + k)));
      const auto aim = hn::MulAdd(hn::Set(tag, dt), rate, height);
      const auto clipped = hn::Min(hn::Max(aim, hn::Zero(tag)), hn::Set(tag, 1));
      growth = hn::Add(growth, hn::Sub(clipped, height));
      trial.unclipped += hn::CountTrue(tag, hn::Eq(aim, clipped));
    }
    trial.growth += hn::GetLane(hn::SumOfLanes(tag, growth));
  };
  run(hn::ScalableTag<double>());
  run(hn::CappedTag<double, 1>());
  return trial;
}

Step step_heights(std::span<double> heights, const float* field, double dt, double drive,
                  std::uint32_t* moved, double* changes) {
  Step step;
  const auto run = [&](auto tag, std::size_t first, std::size_t end) {
    const hn::Rebind<float, decltype(tag)> narrow;
    const auto one = hn::Set(tag, 1);
    auto growth = hn::Zero(tag);
    std::size_t unsaturated = 0;
    std::size_t count = step.moved;
    for (; first < end; first += 64) {
      std::uint64_t found = 0;  // a bit for each synapse
      double change[64];
      for (std::size_t k = 0; k < std::min<std::size_t>(64, end - first); k += hn::Lanes(tag)) {
        const auto before = hn::LoadU(tag, &heights[first + k]);
        const auto rate =
            hn::Add(hn::Set(tag, drive), hn::PromoteTo(tag, hn::LoadU(narrow, field + first + k)));
        const auto after =
            hn::Min(hn::Max(hn::MulAdd(hn::Set(tag, dt), rate, before), hn::Zero(tag)), one);
        hn::StoreU(after, tag, &heights[first + k]);
        hn::StoreU(hn::Sub(after, before), tag, change + k);
        growth = hn::Add(growth, hn::Sub(after, before));
        unsaturated +=
            hn::CountTrue(tag, hn::And(hn::Gt(after, hn::Zero(tag)), hn::Lt(after, one)));
        std::uint8_t bits[8] = {};
        hn::StoreMaskBits(tag, hn::Ne(after, before), bits);
        found |= std::uint64_t{bits[0]} << k;
      }
      for (; found != 0; found &= found - 1, ++count) {
        moved[count] = static_cast<std::uint32_t>(first + std::countr_zero(found));
        changes[count] = change[std::countr_zero(found)];
      }
    }
    step = {step.growth + hn::GetLane(hn::SumOfLanes(tag, growth)), step.unsaturated + unsaturated,
            count};
  };
  const std::size_t whole = heights.size() / 8 * 8;
  run(hn::CappedTag<double, 8>(), 0, whole);
  run(hn::CappedTag<double, 1>(), whole, heights.size());
  return step;
}

void correlate_sites(std::span<const double> x, std::span<const double> y,
                     std::span<const float> coefficients, double reach, std::size_t stride,
                     float* matrix) {
  const Floats tag;
  constexpr std::size_t together = lanes == block ? 8 : 4;  // rows whose sums stay in registers
  // Each coordinate is a float and its remainder, so that differences keep all their digits.
  numerics::Aligned<float> parts(4 * stride);
  for (std::size_t i = 0; i < x.size(); ++i) {
    for (std::size_t axis = 0; axis < 2; ++axis) {
      const double place = (axis == 0 ? x[i] : y[i]) * 2 / reach;
      float* const part = &parts[2 * axis * stride + i];
      part[0] = static_cast<float>(place);
      part[stride] = static_cast<float>(place - part[0]);
    }
  }
  for (std::size_t first = 0; first < x.size(); first += together) {
    const auto row = [&](std::size_t r) { return std::min(first + r, x.size() - 1); };
    for (std::size_t j = 0; j < stride; j += lanes) {
      // Clenshaw's sum in Reinsch's form, which is exact near s = 0. With T_k(t), u = 2 (t + 1).
      hn::Vec<Floats> u[together];
      hn::Vec<Floats> b[together];
      hn::Vec<Floats> d[together];
#pragma GCC unroll 16
      for (std::size_t r = 0; r < together; ++r) {
        const auto apart = [&](std::size_t part) {
          return hn::Sub(hn::Load(tag, &parts[part * stride + j]),
                         hn::Set(tag, parts[part * stride + row(r)]));
        };
        const auto dx = hn::Add(apart(0), apart(1));
        const auto dy = hn::Add(apart(2), apart(3));
        u[r] = hn::Min(hn::MulAdd(dx, dx, hn::Mul(dy, dy)), hn::Set(tag, 4));
        b[r] = d[r] = hn::Set(tag, coefficients.back());
      }
      std::size_t k = coefficients.size() - 2;
      do {  // with a `for`, GCC stores the sums after every term
#pragma GCC unroll 16
        for (std::size_t r = 0; r < together; ++r) {
          d[r] = hn::MulAdd(u[r], b[r], hn::Sub(hn::Set(tag, coefficients[k]), d[r]));
          b[r] = hn::Sub(d[r], b[r]);
        }
      } while (--k > 0);
#pragma GCC unroll 16
      for (std::size_t r = 0; r < together; ++r) {
        const auto sum = hn::MulAdd(hn::Mul(u[r], hn::Set(tag, 0.5)), b[r],
                                    hn::Sub(hn::Set(tag, coefficients[0]), d[r]));
        hn::StoreU(hn::IfThenElseZero(hn::Lt(u[r], hn::Set(tag, 4)), sum), tag,
                   matrix + row(r) * stride + j);
      }
    }
  }
}

void sum_rows(const float* matrix, std::span<const std::uint32_t> sites, const double* amounts,
              double scale, std::span<double> totals, float* rounded) {
  const Floats tag;
  const std::size_t stride = totals.size();
  float* const change = rounded;
  std::fill_n(change, stride, 0.0F);
  std::size_t k = 0;
  const auto run = [&]<std::size_t Count>(std::array<const float*, Count> row) {
    for (; k + Count <= sites.size(); k += Count) {
      hn::Vec<Floats> amount[Count];
      for (std::size_t r = 0; r < Count; ++r) {
        row[r] = matrix + sites[k + r] * stride;
        amount[r] = hn::Set(tag, static_cast<float>(amounts[k + r]));
      }
      for (std::size_t j = 0; j < stride; j += lanes) {
        auto sum = hn::LoadU(tag, change + j);
        for (std::size_t r = 0; r < Count; ++r) {
          sum = hn::MulAdd(amount[r], hn::LoadU(tag, row[r] + j), sum);
        }
        hn::StoreU(sum, tag, change + j);
      }
    }
  };
  run(std::array<const float*, 8>{});
  run(std::array<const float*, 3>{});
  run(std::array<const float*, 1>{});

  const hn::CappedTag<double, block> wide;
  const hn::Rebind<float, decltype(wide)> narrow;
  for (std::size_t j = 0; j < stride; j += hn::Lanes(wide)) {
    const auto total =
        hn::MulAdd(hn::Set(wide, scale), hn::PromoteTo(wide, hn::LoadU(narrow, change + j)),
                   hn::LoadU(wide, &totals[j]));
    hn::StoreU(total, wide, &totals[j]);
    hn::StoreU(hn::DemoteTo(narrow, total), narrow, rounded + j);
  }
}

void add_scaled_row(std::span<float> sum, float factor, const float* row) {
  const Floats tag;
  std::size_t i = 0;
  for (; i + lanes <= sum.size(); i += lanes) {
    hn::StoreU(hn::MulAdd(hn::Set(tag, factor), hn::LoadU(tag, row + i), hn::LoadU(tag, &sum[i])),
               tag, &sum[i]);
  }
  for (; i < sum.size(); ++i) sum[i] += factor * row[i];
}

std::complex<double> sum_waves(std::span<const double> strengths, const double* x, const double* y,
                               double qx, double qy) {
  const hn::ScalableTag<double> tag;
  auto real = hn::Zero(tag);
  auto imaginary = hn::Zero(tag);
  std::size_t j = 0;
  for (; j + hn::Lanes(tag) <= strengths.size(); j += hn::Lanes(tag)) {
    const auto phase = hn::MulAdd(hn::Set(tag, qx), hn::LoadU(tag, x + j),
                                  hn::Mul(hn::Set(tag, qy), hn::LoadU(tag, y + j)));
    real = hn::MulAdd(hn::LoadU(tag, &strengths[j]), hn::Cos(tag, phase), real);
    imaginary = hn::MulAdd(hn::LoadU(tag, &strengths[j]), hn::Sin(tag, phase), imaginary);
  }
  std::complex<double> sum(hn::GetLane(hn::SumOfLanes(tag, real)),
                           hn::GetLane(hn::SumOfLanes(tag, imaginary)));
  for (; j < strengths.size(); ++j) sum += strengths[j] * std::polar(1.0, qx * x[j] + qy * y[j]);
  return sum;
}

}  // namespace phasesweep::linsker::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace phasesweep::linsker::kernels {

HWY_EXPORT(spread_sites);
HWY_EXPORT(sample_sites);
HWY_EXPORT(accumulate_change);
HWY_EXPORT(list_sites);
HWY_EXPORT(sum_trial);
HWY_EXPORT(step_heights);
HWY_EXPORT(correlate_sites);
HWY_EXPORT(sum_rows);
HWY_EXPORT(add_scaled_row);
HWY_EXPORT(sum_waves);

void spread(const SiteWaves& waves, std::span<const std::uint32_t> sites, const float* amounts,
            float* matrix) {
  HWY_DYNAMIC_DISPATCH(spread_sites)(waves, sites, amounts, matrix);
}

void sample(const SiteWaves& waves, std::span<const std::uint32_t> sites, const float* matrix,
            float* values) {
  HWY_DYNAMIC_DISPATCH(sample_sites)(waves, sites, matrix, values);
}

double accumulate(std::size_t count, const float* change, const float* weights, double* amplitudes,
                  float* weighted) {
  return HWY_DYNAMIC_DISPATCH(accumulate_change)(count, change, weights, amplitudes, weighted);
}

std::size_t list_within(std::span<const double> margins, const double* sides, double drive,
                        double limit, std::uint32_t* list) {
  return HWY_DYNAMIC_DISPATCH(list_sites)(margins, sides, drive, limit, list);
}

Trial try_step(std::span<const double> heights, const float* field, double dt, double drive) {
  return HWY_DYNAMIC_DISPATCH(sum_trial)(heights, field, dt, drive);
}

Step take_step(std::span<double> heights, const float* field, double dt, double drive,
               std::uint32_t* moved, double* changes) {
  return HWY_DYNAMIC_DISPATCH(step_heights)(heights, field, dt, drive, moved, changes);
}

void correlate(std::span<const double> x, std::span<const double> y,
               std::span<const float> coefficients, double reach, std::size_t stride,
               float* matrix) {
  HWY_DYNAMIC_DISPATCH(correlate_sites)(x, y, coefficients, reach, stride, matrix);
}

void add_rows(const float* matrix, std::span<const std::uint32_t> sites, const double* amounts,
              double scale, std::span<double> totals, float* rounded) {
  HWY_DYNAMIC_DISPATCH(sum_rows)(matrix, sites, amounts, scale, totals, rounded);
}

void add_row(std::span<float> sum, float factor, const float* row) {
  HWY_DYNAMIC_DISPATCH(add_scaled_row)(sum, factor, row);
}

std::complex<double> fourier_sum(std::span<const double> strengths, const double* x,
                                 const double* y, double qx, double qy) {
  return HWY_DYNAMIC_DISPATCH(sum_waves)(strengths, x, y, qx, qy);
}

}  // namespace phasesweep::linsker::kernels
#endif
