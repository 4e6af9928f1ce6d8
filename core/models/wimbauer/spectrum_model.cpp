#include <algorithm>
#include <array>
#include <numbers>

#include "phasesweep/core/models/wimbauer/dispersion.hpp"
#include "phasesweep/core/models/wimbauer/eigenfunctions.hpp"
#include "phasesweep/core/models/wimbauer/models.hpp"

namespace phasesweep::wimbauer {
namespace {

using Complex = std::complex<double>;

constexpr double turn = 2 * std::numbers::pi;
constexpr std::size_t curve_points = 201;
constexpr std::size_t profile_points = 41;
constexpr std::size_t field_cells = 9;
constexpr std::array eigenfunction_outputs{"eigenvalues", "coefficients_real", "coefficients_imag",
                                           "offsets",     "profile_real",      "profile_imag",
                                           "fields"};

double frequency_of(double t) { return std::sqrt(t) / turn; }

Basis read_basis(const Point& point, const Network& network) {
  return Basis(network, point.has("order") ? std::optional(point.integer("order")) : std::nullopt,
               point.text("formula") == "printed" ? Formula::printed : Formula::corrected);
}

void set_thresholds(Observation& seen, const InverseThresholds& inverse, double k) {
  if (inverse.critical > 0) seen.set("k_critical", 1 / inverse.critical);
  if (inverse.crossing > 0) seen.set("k_crossing", 1 / inverse.crossing);
  if (inverse.odd > 0) seen.set("k_odd", 1 / inverse.odd);
  // The competing eigenvalues only touch at these transitions, so they would make poor branches.
  // These cross with a slope, and `uniform` meets `odd` inside the window where `wave` leads.
  seen.branch("uniform", 1 - k * inverse.critical);
  seen.branch("wave", 0);
  seen.branch("odd", k * inverse.odd - 1);
}

/// Fig. 5, out to where eq. 34 has fallen to the level that shell 2 has at l = 0.
void set_curves(Observation& seen, const Basis& basis, Dispersion& dispersion) {
  const double last = std::sqrt(-2 * std::log(basis.q) / basis.damping);
  std::vector<double> frequencies;
  std::vector<double> first;
  std::vector<double> second;
  for (std::size_t i = 0; i < curve_points; ++i) {
    const double l = last * static_cast<double>(i) / (curve_points - 1);
    frequencies.push_back(l / turn);
    first.push_back(dispersion.eigenvalue(l * l));
    second.push_back(basis.q * basis.top_eigenvalue(l * l));
  }
  seen.set("frequencies", std::move(frequencies));
  seen.set("first_curve", std::move(first));
  seen.set("second_curve", std::move(second));
}

void set_parts(Observation& seen, const std::string& name, const std::vector<std::size_t>& shape,
               const std::vector<Complex>& values) {
  std::vector<double> part(values.size());
  std::ranges::transform(values, part.begin(), [](Complex z) { return z.real(); });
  seen.set(name + "_real", shape, part);
  std::ranges::transform(values, part.begin(), [](Complex z) { return z.imag(); });
  seen.set(name + "_imag", shape, std::move(part));
}

/// Eq. 44 for cells one grid unit apart along the wave vector (Fig. 4).
std::vector<double> fields_along(WaveVector wave, double drag, std::span<const Complex> leading,
                                 std::span<const double> offsets) {
  std::vector<double> fields;
  for (std::size_t cell = 0; cell < field_cells; ++cell) {
    const double start = std::hypot(wave.l, wave.m) * static_cast<double>(cell);
    auto value = leading.begin();
    for (const double y : offsets) {
      for (const double x : offsets) {
        const double phase = start + drag * (wave.l * x + wave.m * y);
        fields.push_back((*value++ * std::polar(1.0, phase)).imag());
      }
    }
  }
  return fields;
}

void set_eigenfunctions(Observation& seen, const Basis& basis, const Network& network,
                        WaveVector wave, std::size_t count) {
  std::vector<double> offsets(profile_points);
  for (std::size_t i = 0; i < profile_points; ++i) {
    offsets[i] = std::sqrt(network.arbor) * (6 * static_cast<double>(i) / (profile_points - 1) - 3);
  }
  const auto functions = leading_eigenfunctions(basis, network.k, wave, count);
  std::vector<double> eigenvalues;
  std::vector<Complex> profiles;
  for (const Eigenfunction& function : functions) {
    eigenvalues.push_back(function.eigenvalue);
    std::ranges::copy(profile(basis, function, offsets), std::back_inserter(profiles));
  }
  const std::size_t side = basis.order + 1;
  seen.set("eigenvalues", std::move(eigenvalues));
  set_parts(seen, "coefficients", {side, side}, functions.front().coefficients);
  set_parts(seen, "profile", {functions.size(), profile_points, profile_points}, profiles);
  seen.set("fields", {field_cells, profile_points, profile_points},
           fields_along(wave, basis.drag, profiles, offsets));
  seen.set("offsets", std::move(offsets));
}

class SpectrumModel final : public Model {
  [[nodiscard]] Declaration declare() const override {
    return {
        .name = "wimbauer",
        .summary = "Spectrum of Miller's orientation model (Wimbauer, Gerstner, van Hemmen 1998)",
        .parameters = network_parameters(
            analysed_widths,
            {integer("order", {}, "largest c + d (converged if not given)")
                 .between(2, Basis::highest_order),
             choice("formula", {"corrected", "printed"}, "form of eq. 40"),
             real("frequency", {}, "chosen frequency (the peak's if not given)").between(0, 1e6),
             real("direction", 0, "direction of the wave vector (degrees)").between(-360, 360),
             integer("modes", 5, "eigenfunctions to keep").between(1, 28)}),
        .outputs = {scalar("eigenvalue", "largest eigenvalue"),
                    scalar("peak_frequency", "peak frequency (cycles per grid unit)"),
                    scalar("band_edge", "band edge (cycles per grid unit)"),
                    scalar("gain", "rise of the peak above frequency 0"),
                    scalar("eigenvalue_at_zero", "leading eigenvalue at frequency 0"),
                    scalar("second_eigenvalue", "second eigenvalue at frequency 0"),
                    scalar("eigenvalue_at_frequency", "leading eigenvalue at the chosen frequency"),
                    scalar("k_critical", "k from uniform to wave"),
                    scalar("k_crossing", "k at which even and odd fields cross"),
                    scalar("k_odd", "k from wave to odd"),
                    bulky("frequencies", {"sample"}, "frequency (cycles per grid unit)"),
                    bulky("first_curve", {"sample"}, "leading eigenvalue").against("frequencies"),
                    bulky("second_curve", {"sample"}, "second eigenvalue").against("frequencies"),
                    bulky("eigenvalues", {"mode"}, "eigenvalues at the chosen frequency"),
                    bulky("coefficients_real", {"c", "d"}, "leading coefficients, real part"),
                    bulky("coefficients_imag", {"c", "d"}, "leading coefficients, imaginary part"),
                    bulky("offsets", {"dx"}, "place in the receptive field (grid units)"),
                    bulky("profile_real", {"mode", "dy", "dx"}, "eigenfunctions, real part"),
                    bulky("profile_imag", {"mode", "dy", "dx"}, "eigenfunctions, imaginary part"),
                    bulky("fields", {"cell", "dy", "dx"}, "leading fields along the wave vector")},
        .phases = {"uniform", "wave", "odd"},
        .branches = {"uniform", "wave", "odd"}};
  }

  [[nodiscard]] Observation evaluate(const Point& point, Random& /*random*/) const override {
    const Network network = read_network(point);
    const Basis basis = read_basis(point, network);
    Dispersion dispersion(basis, network.k);
    const double at_zero = dispersion.eigenvalue(0);
    const double peak = dispersion.peak();
    const double largest = dispersion.eigenvalue(peak);
    const bool chosen = point.has("frequency");
    const double l = chosen ? turn * point.real("frequency") : std::sqrt(peak);

    Observation seen;
    seen.set("eigenvalue", largest);
    seen.set("peak_frequency", frequency_of(peak));
    seen.set("band_edge", frequency_of(dispersion.band_edge(peak)));
    seen.set("gain", std::max(largest / at_zero - 1, 0.0));
    seen.set("eigenvalue_at_zero", at_zero);
    seen.set("second_eigenvalue", basis.q * basis.height);
    seen.set("eigenvalue_at_frequency", chosen ? dispersion.eigenvalue(l * l) : largest);
    set_thresholds(seen, dispersion.inverse_thresholds(), network.k);

    const auto keeps = [&](const char* name) { return point.keeps(name); };
    if (keeps("frequencies") || keeps("first_curve") || keeps("second_curve")) {
      set_curves(seen, basis, dispersion);
    }
    if (std::ranges::any_of(eigenfunction_outputs, keeps)) {
      const double angle = point.real("direction") * turn / 360;
      set_eigenfunctions(seen, basis, network, {l * std::cos(angle), l * std::sin(angle)},
                         point.integer("modes"));
    }
    return seen;
  }
};

}  // namespace

std::shared_ptr<const Model> make_spectrum_model() { return std::make_shared<SpectrumModel>(); }

}  // namespace phasesweep::wimbauer
