#include "phasesweep/core/models/stetter/description.hpp"
#include "phasesweep/core/models/stetter/models.hpp"
#include "phasesweep/core/models/stetter/tuning.hpp"

namespace phasesweep::stetter {
namespace {

class Mature final : public Model {
  [[nodiscard]] Declaration declare() const override {
    Declaration declaration = shared_declaration();
    declaration.name = "stetter";
    declaration.summary = "Receptive fields as principal components (Stetter et al. 1993)";
    declaration.branches = {"A1", "E", "B1", "B2", "A2"};
    return declaration;
  }

  [[nodiscard]] Observation evaluate(const Point& point, Random& random) const override {
    const Network network(point);
    check_spectrum_size(network);
    const Retina retina(network, random);
    Correlation correlation(network, retina);
    Principal principal = principal_component(network, correlation, point.integer("modes"));

    const bool square = network.symmetry() == Symmetry::square;
    Observation seen = describe(point, network, retina, principal.weights, square);
    seen.set("eigenvalue", principal.eigenvalues[0]);
    seen.set("eigenvalues", std::move(principal.eigenvalues));
    if (square && point.text("labels") != "shape") seen.branches = std::move(principal.sectors);
    return seen;
  }
};

}  // namespace

std::shared_ptr<const Model> make_mature() { return std::make_shared<Mature>(); }

}  // namespace phasesweep::stetter
