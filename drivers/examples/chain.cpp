// An eigenvalue crossing. T hops between neighbours on an open chain of 2n sites, and the
// operator is T - j T^2. As j grows, its leading mode is by turns even and odd under reflection.
#include "phasesweep/core/eigen_model.hpp"
#include "phasesweep/drivers/program.hpp"

using namespace phasesweep;

class Chain final : public EigenModel {
  Declaration describe() const override {
    return {.name = "chain",
            .summary = "a chain with frustrated hopping",
            .parameters = {real("j", 0.3, "strength of the double hop"),
                           integer("n", 10, "sites in half the chain").between(1, 10000)},
            .phases = {"even", "odd"}};
  }

  std::vector<Sector> sectors(const Point& point, Random& /*random*/) const override {
    const auto n = static_cast<std::size_t>(point.integer("n"));
    const auto half = [n, j = point.real("j")](double mirror) {
      const auto hop = [=](const auto& x, std::size_t i) {
        return (i > 0 ? x[i - 1] : 0) + (i + 1 < n ? x[i + 1] : mirror * x[i]);
      };
      return [=](std::span<const double> x, std::span<double> y) {
        std::vector<double> once(n);
        for (std::size_t i = 0; i < n; ++i) once[i] = hop(x, i);
        for (std::size_t i = 0; i < n; ++i) y[i] = once[i] - j * hop(once, i);
      };
    };
    return {{"even", {n, half(+1)}}, {"odd", {n, half(-1)}}};
  }
};

int main(int argc, char** argv) { return run_program<Chain>(argc, argv); }
