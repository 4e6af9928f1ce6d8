#include <algorithm>
#include <numeric>

#include "phasesweep/core/models/linsker/annealing.hpp"
#include "phasesweep/core/models/linsker/pairs.hpp"
#include "support/testing.hpp"

namespace phasesweep::linsker {
namespace {

using testing::within;

/// Eq. 1 and eq. 3 with the whole matrix of exact correlations.
struct Plain {
  Plain(const Chain& input, const Arbor& sites, const Rule& constants)
      : arbor(sites), rule(constants), size(sites.size()), matrix(size * size) {
    const Correlation q = input.correlation(7 * arbor.radius);
    for (std::size_t i = 0; i < size; ++i) {
      for (std::size_t j = 0; j <= i; ++j) {
        matrix[i * size + j] = matrix[j * size + i] =
            q(std::hypot(arbor.x[i] - arbor.x[j], arbor.y[i] - arbor.y[j]));
      }
    }
  }

  [[nodiscard]] double mean(const std::vector<double>& c) const {
    return std::accumulate(c.begin(), c.end(), 0.0) / static_cast<double>(size);
  }
  [[nodiscard]] std::vector<double> field(const std::vector<double>& c) const {
    std::vector<double> u(size);
    for (std::size_t i = 0; i < size; ++i) {
      u[i] = std::inner_product(c.begin(), c.end(), &matrix[i * size], 0.0) /
             static_cast<double>(size);
    }
    return u;
  }
  [[nodiscard]] double energy(const std::vector<double>& c) const {
    const double g = mean(c);
    const double overlap = std::inner_product(c.begin(), c.end(), field(c).begin(), 0.0);
    return -rule.k1 * g - rule.k2 * g * g / 2 - overlap / static_cast<double>(2 * size);
  }
  [[nodiscard]] std::vector<double> step(const std::vector<double>& c, double dt,
                                         bool implicit) const {
    const std::vector<double> u = field(c);
    const auto under = [&](double g) {
      std::vector<double> next(size);
      for (std::size_t i = 0; i < size; ++i) {
        next[i] = std::clamp(c[i] + dt * (rule.k1 + rule.k2 * g + u[i]), arbor.floor[i],
                             arbor.floor[i] + 1);
      }
      return next;
    };
    if (!implicit) return under(mean(c));
    double free = 0;
    for (std::size_t i = 0; i < size; ++i) {
      free += c[i] > arbor.floor[i] && c[i] < arbor.floor[i] + 1 ? 1 : 0;
    }
    dt *= static_cast<double>(size) / std::max(free, 1.0);
    return under(numerics::find_root([&](double g) { return g - mean(under(g)); }, {-2, 2}).low);
  }

  Arbor arbor;
  Rule rule;
  std::size_t size;
  std::vector<double> matrix;
};

double distance(const std::vector<double>& a, const std::vector<double>& b) {
  double largest = 0;
  for (std::size_t i = 0; i < a.size(); ++i) largest = std::max(largest, std::abs(a[i] - b[i]));
  return largest;
}

TEST_CASE("the series gives Q at every site and pixel, and bounds each change") {
  for (const auto& setting :
       {std::pair{Layers{}, 1.8}, std::pair{Layers{}, 0.1}, std::pair{Layers{.count = 1}, 4.0},
        std::pair{Layers{.r_b = 1, .count = 0}, 2.2}, std::pair{Layers{.count = 14}, 10.0},
        std::pair{Layers{.r_b = 5, .count = 2, .g = 0}, 1.0}}) {
    const auto input = Chain::shared(setting.first);
    const Arbor arbor = place_synapses({.synapses = 75, .radius = setting.second}, Random(2));
    const Plain plain(*input, arbor, {});
    const Correlation q = input->correlation(7 * arbor.radius);
    std::vector<std::uint32_t> all(arbor.size());
    std::iota(all.begin(), all.end(), 0);
    testing::on_every_target([&] {
      Field field(*input, arbor);
      std::vector<float> u(all.size());
      CHECK(field.add(std::vector<std::uint32_t>{7}, std::vector{75.0}) == within(1e-6, 1));
      field.sample(all, u);
      CHECK(distance({u.begin(), u.end()}, {&plain.matrix[7 * 75], &plain.matrix[8 * 75]}) <
            Field::accuracy);
      const std::vector<double> places{-2 * arbor.radius, 0.3, 2 * arbor.radius};
      const std::vector<float> grid = field.on_grid(places);
      for (std::size_t p = 0; p < 9; ++p) {
        const double apart = std::hypot(places[p % 3] - arbor.x[7], places[p / 3] - arbor.y[7]);
        CHECK(grid[p] == within(Field::accuracy, q(apart)));
      }

      std::vector<double> c = initial_strengths(arbor, Start::uniform, Random(3));
      const double bound = field.add(all, c);
      CHECK(bound >= distance(plain.field(c), std::vector(75, 0.0)));
      c[7] += 75;
      field.sample(all, u);
      CHECK(distance({u.begin(), u.end()}, plain.field(c)) < 2 * Field::accuracy);
    });
  }
}

TEST_CASE("the matrix of pairs gives Q between all sites") {
  for (const auto& setting :
       {std::pair{Layers{}, 4.0}, std::pair{Layers{}, 0.1}, std::pair{Layers{.count = 100}, 20.0},
        std::pair{Layers{.r_b = 1, .count = 0}, 2.2},
        std::pair{Layers{.r_b = 0.05, .count = 1}, 1.0},
        std::pair{Layers{.r_b = 20, .count = 2, .g = 0}, 20.0}}) {
    const auto input = Chain::shared(setting.first);
    const Arbor arbor = place_synapses({.synapses = 37, .radius = setting.second}, Random(2));
    const Plain plain(*input, arbor, {});
    testing::on_every_target([&] {
      for (std::uint32_t i = 0; i < 37; ++i) {
        Pairs pairs(*input, arbor);
        pairs.add(std::vector{i}, std::vector{37.0});
        const auto row = std::span(plain.matrix).subspan(std::size_t{37} * i, 37);
        CHECK(distance({pairs.field().begin(), pairs.field().end()}, {row.begin(), row.end()}) <
              Field::accuracy);
      }
    });
  }
}

TEST_CASE("sleeping synapses and the matrix of pairs change no step of either integrator") {
  const auto input = Chain::shared({});
  for (const bool two_classes : {false, true}) {
    const Arbor arbor = place_synapses({.synapses = 101, .two_classes = two_classes}, Random(4));
    const Plain plain(*input, arbor, {});
    const std::vector<double> start = initial_strengths(arbor, Start::uniform, Random(5));
    for (Integrator integrator : {Integrator{}, Integrator{.implicit = false, .step = 0.3}}) {
      std::vector<double> c = start;
      const Cell mature = develop(*input, arbor, {}, start, integrator);
      for (std::size_t step = 1; step <= mature.steps; ++step) {
        c = plain.step(c, integrator.step, integrator.implicit);
        if (step % (mature.steps / 8) != 0) continue;
        integrator.most_steps = step;
        testing::on_every_target([&] {
          for (const bool by_pairs : {false, true}) {
            integrator.by_pairs = by_pairs;
            CHECK(distance(develop(*input, arbor, {}, start, integrator).strengths, c) < 1e-3);
          }
        });
      }
      CHECK(distance(mature.strengths, c) < 1e-4);
    }
  }
}

TEST_CASE("the energy never rises, and maturity is a fixed point with one synapse free at most") {
  Random random(6);
  for (int trial = 0; trial < 40; ++trial) {
    CAPTURE(trial);
    const auto input = Chain::shared({.count = 1 + trial % 4});
    const Layout layout{.synapses = 2 + random.below(70),
                        .radius = random.uniform(0.5, 4),
                        .polar = trial % 5 == 0,
                        .n_e = random.uniform(0.3, 0.7),
                        .two_classes = trial % 3 == 0};
    const double k2 = trial % 8 == 7 ? random.uniform(0, 2) : -std::exp(random.uniform(-1, 4));
    const Rule rule{-k2 * random.uniform(-0.4, 0.4), k2};
    Integrator integrator{.step = std::exp(random.uniform(0, 5)), .records_energy = true};
    if (trial % 7 == 0) integrator = {false, 1 / (1 + std::abs(k2)), 10'000'000, true};
    integrator.by_pairs = trial / 4 % 2 == 0;
    const Arbor arbor = place_synapses(layout, random.substream(trial));
    const auto start = initial_strengths(arbor, static_cast<Start>(trial / 3 % 3), Random(trial));
    const Cell cell = develop(*input, arbor, rule, start, integrator);
    const Plain plain(*input, arbor, rule);

    REQUIRE(cell.converged);
    CHECK(cell.energies.front() == within(1e-7, plain.energy(start)));
    CHECK(cell.energy == within(1e-7, plain.energy(cell.strengths)));
    const auto rises = [](double before, double after) { return after > before + 1e-8; };
    CHECK(std::ranges::adjacent_find(cell.energies, rises) == cell.energies.end());
    CHECK(distance(plain.step(cell.strengths, 1, false), cell.strengths) < Field::accuracy);
    CHECK(cell.energy == within(1e-7, rule.energy(cell.g, cell.field.overlap())));
    std::size_t free = 0;
    for (std::size_t i = 0; i < arbor.size(); ++i) {
      free += std::abs(cell.strengths[i] - arbor.floor[i] - 0.5) < 0.5 - 1e-15 ? 1 : 0;
    }
    CHECK(free == cell.unsaturated);
    CHECK(free <= 1);
  }
}

TEST_CASE("annealing finds the lowest of all states of a small cell") {
  const auto input = Chain::shared({});
  for (const bool two_classes : {false, true}) {
    const Arbor arbor = place_synapses({.synapses = 13, .two_classes = two_classes}, Random(7));
    const Plain plain(*input, arbor, {});
    double lowest = 1;
    for (unsigned state = 0; state < 1U << 13U; ++state) {
      std::vector<double> c = arbor.floor;
      for (unsigned i = 0; i < 13; ++i) c[i] += state >> i & 1U;
      lowest = std::min(lowest, plain.energy(c));
    }
    testing::on_every_target([&] {
      const auto c = anneal(*input, arbor, {}, arbor.floor, {3000, 0.1, 1e-3}, Random(8));
      CHECK(plain.energy(c) == within(1e-12, lowest));
    });
  }
  for (const double s : {0.0, 0.01, 1.234, 5.0, 100.0}) {
    CHECK(input->profile().interpolated(s) == within(1e-6, input->correlation(100)(s)));
  }
}

TEST_CASE("sites follow the Gaussian density, and strengths their distributions") {
  for (const bool polar : {false, true}) {
    const Arbor arbor = place_synapses(
        {.synapses = 20011, .radius = 3, .polar = polar, .n_e = 0.7, .two_classes = true},
        Random(9));
    REQUIRE(arbor.size() == 20011);
    double inside = 0;
    for (std::size_t i = 0; i < arbor.size(); ++i) {
      inside += std::hypot(arbor.x[i], arbor.y[i]) < 3 && arbor.x[i] > 0 ? 1.0 / 20011 : 0;
    }
    CHECK(inside == within(0.01, (1 - std::exp(-1)) / 2));
    CHECK(std::ranges::count(arbor.floor, 0) == 14008);
    CHECK(std::ranges::count(arbor.floor, -1) == 6003);
  }
  const Arbor grid = place_synapses({.radius = 1, .polar = true}, Random(0));
  CHECK(grid.x[0] == within(1e-15, std::sqrt(std::log(40))));
  CHECK(std::atan2(grid.y[30], grid.x[30]) == within(1e-15, std::acos(-1) / 30));
  const auto [least, most] = std::ranges::minmax(initial_strengths(grid, Start::biased, Random(1)));
  CHECK(least == within(0.002, -0.499));
  CHECK(most == within(0.002, -0.301));
  const auto normal = initial_strengths(grid, Start::normal, Random(1));
  CHECK(std::ranges::count_if(normal, [](double c) { return std::abs(c) < 1.0 / 6; }) ==
        within(35, 0.683 * 600));
}

}  // namespace
}  // namespace phasesweep::linsker
