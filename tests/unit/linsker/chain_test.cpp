#include <array>
#include <complex>
#include <numbers>

#include "phasesweep/core/models/linsker/chain.hpp"
#include "phasesweep/core/models/linsker/developed_layer.hpp"
#include "phasesweep/core/models/linsker/models.hpp"
#include "phasesweep/core/models/linsker/modes.hpp"
#include "support/testing.hpp"

namespace phasesweep::linsker {
namespace {

using testing::relative;
using testing::within;
constexpr double pi = std::numbers::pi;

Observation chain(const std::vector<Setting>& settings) {
  return testing::observe(*make_chain(), settings);
}

TEST_CASE("the chain has the landmarks of an independent calculation") {
  struct Row {
    int layers;
    double minimum;
    double place;
  };
  for (const Row row : {Row{1, -0.1238, 1.776}, Row{2, -0.1955, 1.840}, Row{3, -0.2416, 1.868},
                        Row{4, -0.2724, 1.882}}) {
    const Observation seen = chain({{"layers", row.layers}});
    CHECK(seen.phase == "mexican-hat");
    CHECK(seen.scalar("minimum") == within(1e-4, row.minimum));
    CHECK(seen.scalar("minimum_at") == within(1e-3, row.place));
  }
  const Observation c = chain({{"layers", 1}});
  CHECK(c.scalar("core_radius") == within(1e-4, 0.9917));
  CHECK(c.scalar("zero") == within(1e-3, 1.299));
  CHECK(c.scalar("reach") == within(1e-3, 2.698));
  CHECK(chain({{"layers", 1}, {"g", 0}}).scalar("minimum") == within(1e-4, -0.2123));
  CHECK(chain({{"layers", 2}}).scalar("zero") == within(1e-3, 1.274));
  CHECK(chain({{"layers", 10}}).scalar("minimum") == within(1e-4, -0.3434));
  CHECK(chain({{"layers", 14}}).scalar("minimum") == within(1e-4, -0.3592));
}

TEST_CASE("layer F resembles a Bessel function, and deep layers tend to one") {
  const Observation f = chain({});
  CHECK(f.scalar("zero") == within(1e-3, 1.247));
  CHECK(f.scalar("second_zero") == within(1e-3, 2.841));
  CHECK(f.scalar("third_zero") == within(1e-3, 4.418));
  CHECK(f.scalar("peak_wavenumber") == within(1e-3, 1.894));
  CHECK(f.scalar("bessel_zero_error") == within(5e-4, 1 - 4.418 / 4.507));
  CHECK(f.scalar("bessel_minimum_error") == within(5e-4, 0.057));

  const double peak = chain({{"layers", 100}}).scalar("peak_wavenumber");
  const Observation deep = chain({{"layers", 100}, {"bessel_wavenumber", peak}});
  CHECK(deep.scalar("bessel_value_error") < 0.005);
  CHECK(deep.scalar("minimum") == within(0.01, -0.4028));
}

TEST_CASE("cells of one sign only widen the Gaussian of layer B") {
  for (const double r_b : {0.2, 1.0, 20.0}) {
    for (const int count : {0, 1, 7}) {
      const Chain layers({.r_b = r_b, .count = count, .g = count == 1 ? 0.5 : -0.5});
      const double variance = r_b * r_b + count;
      for (const double widths : {0.3, 1.0, 2.5, 7.0}) {
        CHECK(layers.profile().correlation()(widths * std::sqrt(variance)) ==
              within(1e-13, std::exp(-widths * widths / 2)));
      }
      CHECK(!layers.profile().minimum());
      CHECK(layers.peak_wavenumber() == within(1e-6, 0));
    }
  }
  CHECK(chain({{"layers", 0}}).phase == "positive");
}

TEST_CASE("the spectral product is eq. 2 integrated over both cells in space") {
  struct Site {
    double x, y, weight;
  };
  const double core = std::sqrt(-std::log(0.5 - 0.126));
  std::vector<Site> sites;
  for (const auto& [low, high, c] : {std::array{0.0, core, 0.5}, std::array{core, 5.0, -0.5}}) {
    const auto radii = numerics::gauss_legendre(18, low, high);
    for (std::size_t i = 0; i < radii.nodes.size(); ++i) {
      const double r = radii.nodes[i];
      for (int k = 0; k < 36; ++k) {
        sites.push_back({r * std::cos(k * pi / 18), r * std::sin(k * pi / 18),
                         c * r * std::exp(-r * r) * radii.weights[i]});
      }
    }
  }
  const auto integral = [&](double s) {
    double sum = 0;
    for (const Site& a : sites) {
      for (const Site& b : sites) {
        const double squared = std::pow(s + b.x - a.x, 2) + std::pow(b.y - a.y, 2);
        sum += a.weight * b.weight * std::exp(-5 * squared / 2);
      }
    }
    return sum;
  };
  const Observation seen = chain({{"layers", 1}});
  const double centre = integral(0);
  CHECK(integral(seen.scalar("zero")) / centre == within(1e-6, 0));
  CHECK(integral(seen.scalar("minimum_at")) / centre == within(1e-6, seen.scalar("minimum")));
}

TEST_CASE("a developed layer is eq. 2 summed over pairs of cells, turned every way") {
  std::vector<Arbor> arbors;
  std::vector<std::vector<double>> strengths;
  DevelopedLayer layer(Chain({.r_b = 1, .count = 0}).correlation(16));
  for (int n = 0; n < 3; ++n) {
    arbors.push_back(place_synapses({.synapses = 5, .radius = 1, .n_e = 0.9}, Random(n)));
    strengths.push_back(initial_strengths(arbors.back(), Start::uniform, Random(n, 1)));
    layer.add(arbors.back(), strengths.back());
  }
  constexpr int turns = 24;
  const auto pair = [&](std::size_t n, std::size_t m, double s) {
    double sum = 0;
    for (int t = 0; t < turns * turns; ++t) {
      const int whole = t / turns;
      const auto first = std::polar(1.0, 2 * pi * whole / turns);
      const auto second = std::polar(1.0, 2 * pi * t / turns);
      for (std::size_t i = 0; i < 5; ++i) {
        for (std::size_t j = 0; j < 5; ++j) {
          const auto apart = s + second * std::complex(arbors[m].x[j], arbors[m].y[j]) -
                             first * std::complex(arbors[n].x[i], arbors[n].y[i]);
          sum += strengths[n][i] * strengths[m][j] * std::exp(-std::norm(apart) / 2);
        }
      }
    }
    return sum;
  };
  const auto pairs = [&](double s) { return pair(0, 1, s) + pair(0, 2, s) + pair(1, 2, s); };
  for (const double s : {0.7, 2.0}) {
    CHECK(layer.correlation()(s) == within(1e-8, pairs(s) / pairs(0)));
  }
}

TEST_CASE("developed cells come close to the ideal layer") {
  const Observation c = chain({{"layers", 1}, {"cells", 12}});
  CHECK(c.scalar("developed_g") == within(0.002, 0.126));
  CHECK(c.scalar("idealisation_error") > 0);
  CHECK(c.scalar("idealisation_error") < 0.1);
  CHECK(c.phase == "mexican-hat");
}

TEST_CASE("impossible chains are invalid") {
  CHECK_THROWS_AS(chain({{"g", 0.6}}), InvalidPoint);
  CHECK_THROWS_AS(chain({{"g", 0}, {"n_e", 1}}), InvalidPoint);
  CHECK_THROWS_AS(chain({{"cells", 1}}), InvalidPoint);
  CHECK_THROWS_AS(chain({{"cells", 2}, {"layers", 0}}), InvalidPoint);
}

TEST_CASE("the modes of layer C are those of a harmonic oscillator") {
  const Chain b({.r_b = 1, .count = 0});
  for (const double radius : {0.5, std::sqrt(5.0), 8.0}) {
    const double a = radius * radius / 2;
    const double ratio = 1 - 2 / (1 + std::sqrt(1 + 4 * a));
    for (const int order : {0, 1, 2, 7, 15}) {
      const auto values = eigenvalues(b, radius, 0, order);
      for (int nodes = 0; nodes < 3; ++nodes) {
        CHECK((*values)[nodes] == within(1e-11, std::pow(ratio, 1 + order + 2 * nodes) / a));
      }
    }
  }
}

TEST_CASE("k2 moves only the round modes") {
  const Observation c = testing::observe(
      *make_cell(), {{"input_layer", "B"}, {"radius_ratio", std::sqrt(5.0)}, {"orders", 3}});
  const Observation g = testing::observe(*make_cell(), {{"orders", 3}});
  for (std::size_t order = 0; order < 3; ++order) {
    CHECK(c.array("eigenvalues").values[3 * order] ==
          within(1e-5, std::array{0.10233, 0.11521, 0.06183}[order]));
    CHECK(g.array("eigenvalues").values[3 * order] ==
          within(1e-5, std::array{0.12885, 0.12099, 0.09018}[order]));
  }
  CHECK(c.scalar("lowest_eigenvalue") == relative(1e-4, -2.8353));
  CHECK(c.scalar("leading_order") == 1);
  CHECK(g.scalar("leading_order") == 0);
}

}  // namespace
}  // namespace phasesweep::linsker
