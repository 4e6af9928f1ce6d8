#include <algorithm>
#include <cmath>

#include "phasesweep/core/models/piepenbrock/models.hpp"
#include "phasesweep/core/models/piepenbrock/stability.hpp"

namespace phasesweep::piepenbrock {
namespace {

class Theory final : public Model {
  [[nodiscard]] Declaration declare() const override {
    return {.name = "piepenbrock-theory",
            .summary = "Where uniform weights lose stability (Piepenbrock and Obermayer 1998)",
            .parameters = network_parameters(1024),
            .outputs = {scalar("beta_star", "beta* at which fields localise"),
                        scalar("beta_od", "beta at which flat fields turn ocular"),
                        scalar("beta_critical", "beta of the first instability"),
                        scalar("beta_star_continuum", "beta* by the paper's formula"),
                        scalar("beta_od_continuum", "ocular instability in the continuum"),
                        scalar("lambda_k", "leading input eigenvalue"),
                        scalar("lambda_i", "leading cortical eigenvalue"),
                        scalar("eye_critical", "eye above which ocularity comes first"),
                        scalar("gain", "largest gain of a batch iteration")},
            .phases = {"uniform", "localised", "ocular"},
            .branches = {"uniform", "localised", "ocular"}};
  }

  [[nodiscard]] Observation evaluate(const Point& point, Random& /*random*/) const override {
    const Network network = read_network(point);
    const Spectrum exact = exact_spectrum(network);
    const Spectrum continuum = continuum_spectrum(network);
    const double beta = read_beta(point, "beta", exact.beta_star());
    const auto gain = [&](double input) {
      return std::min(beta * exact.cortex * input, std::numeric_limits<double>::max());
    };

    Observation seen;
    seen.set("beta_star", exact.beta_star());
    seen.set("beta_od", exact.beta_od());
    seen.set("beta_critical", std::min(exact.beta_star(), exact.beta_od()));
    seen.set("beta_star_continuum", continuum.beta_star());
    seen.set("beta_od_continuum", continuum.beta_od());
    seen.set("lambda_k", exact.position);
    seen.set("lambda_i", exact.cortex);
    seen.set("eye_critical", std::sqrt(exact.position) / 2);
    seen.set("gain", gain(std::max(exact.position, exact.ocularity)));
    seen.branch("uniform", 1);
    seen.branch("localised", gain(exact.position));
    seen.branch("ocular", gain(exact.ocularity));
    return seen;
  }
};

}  // namespace

std::shared_ptr<const Model> make_theory() { return std::make_shared<Theory>(); }

}  // namespace phasesweep::piepenbrock
