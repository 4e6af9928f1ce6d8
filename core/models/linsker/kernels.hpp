#pragma once

#include <complex>
#include <cstddef>
#include <cstdint>
#include <span>

// The vector kernels. A matrix of amplitudes is `width` x `width`, and each site has a row of
// `width` wave values along x and another along y.
namespace phasesweep::linsker::kernels {

/// Columns are taken this many at a time; `width` is a multiple of it.
constexpr std::size_t block = 16;

struct SiteWaves {
  const float* along_x;
  const float* along_y;
  std::size_t width;
  /// For each block of columns, how many rows of the matrix matter. The others are passed over.
  std::span<const std::size_t> depths;
};

/// matrix(a, b) = sum over k of amounts[k] * along_x(sites[k], a) * along_y(sites[k], b).
/// It may write rows past a depth, up to the next multiple of `block`.
void spread(const SiteWaves& waves, std::span<const std::uint32_t> sites, const float* amounts,
            float* matrix);

/// values[k] = sum over a and b of along_x(sites[k], a) * matrix(a, b) * along_y(sites[k], b).
void sample(const SiteWaves& waves, std::span<const std::uint32_t> sites, const float* matrix,
            float* values);

/// amplitudes += change and weighted = weights * amplitudes, over a multiple of `block` elements.
/// Returns the sum of weights * change^2.
double accumulate(std::size_t count, const float* change, const float* weights, double* amplitudes,
                  float* weighted);

/// Lists each i with margins[i] + sides[i] * drive <= limit, and returns how many there are.
std::size_t list_within(std::span<const double> margins, const double* sides, double drive,
                        double limit, std::uint32_t* list);

struct Trial {
  double growth = 0;          ///< summed over the synapses
  std::size_t unclipped = 0;  ///< how many of them no bound held back
};

/// The effect of a step to heights[k] + dt (drive + field[k]), clipped to [0, 1].
Trial try_step(std::span<const double> heights, const float* field, double dt, double drive);

struct Step {
  double growth = 0;            ///< summed over the synapses
  std::size_t unsaturated = 0;  ///< how many of them end off their bounds
  std::size_t moved = 0;        ///< how many of them changed
};

/// Takes that step, and lists the k and the change of each height that moved.
Step take_step(std::span<double> heights, const float* field, double dt, double drive,
               std::uint32_t* moved, double* changes);

/// matrix[i * stride + j] = sum of coefficients[k] * T_k(2 s^2 / reach^2 - 1) if the distance s
/// between sites i and j is within the reach, else zero. `stride` is a multiple of `block`,
/// and there are three coefficients or more.
void correlate(std::span<const double> x, std::span<const double> y,
               std::span<const float> coefficients, double reach, std::size_t stride,
               float* matrix);

/// totals += scale * the sum over k of amounts[k] * row sites[k], and `rounded` = totals.
/// A row is as long as `totals`, a multiple of `block`.
void add_rows(const float* matrix, std::span<const std::uint32_t> sites, const double* amounts,
              double scale, std::span<double> totals, float* rounded);

/// sum += factor * row
void add_row(std::span<float> sum, float factor, const float* row);

/// The sum over j of strengths[j] * exp(i (qx x[j] + qy y[j])).
std::complex<double> fourier_sum(std::span<const double> strengths, const double* x,
                                 const double* y, double qx, double qy);

}  // namespace phasesweep::linsker::kernels
