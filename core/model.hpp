// The model interface. A whole model, whose two branches cross at x = 1:
//
//     using namespace phasesweep;
//
//     class Crossing final : public Model {
//       Declaration declare() const override {
//         return {.name = "crossing",
//                 .parameters = {real("x", 0.5, "coupling").at_least(0),
//                                real("noise", 0, "scatter of the coupling").at_least(0)},
//                 .outputs = {scalar("gap", "distance between the branches")},
//                 .phases = {"weak", "strong"}};
//       }
//
//       Observation evaluate(const Point& point, Random& random) const override {
//         const double x = point.real("x") + point.real("noise") * random.normal();
//         Observation seen;
//         seen.set("gap", std::abs(1 - x * x));
//         seen.branch("weak", 1);
//         seen.branch("strong", x * x);
//         return seen;
//       }
//     };
//
// A model never sees MPI, files or other points.
#pragma once

#include <memory>
#include <vector>

#include "phasesweep/core/declaration.hpp"
#include "phasesweep/core/errors.hpp"
#include "phasesweep/core/numerics/random.hpp"
#include "phasesweep/core/observation.hpp"
#include "phasesweep/core/point.hpp"

namespace phasesweep {

class Model {
 public:
  virtual ~Model() = default;

  [[nodiscard]] virtual Declaration declare() const = 0;

  /// A pure function of `point` and `random`, called from several threads at once.
  /// Throw InvalidPoint outside the model's domain, and anything else for a failure.
  [[nodiscard]] virtual Observation evaluate(const Point& point, Random& random) const = 0;
};

/// The models that a program offers.
using Catalogue = std::vector<std::shared_ptr<const Model>>;

}  // namespace phasesweep
