#include <algorithm>
#include <complex>
#include <functional>
#include <numbers>

#include "phasesweep/core/models/linsker/band.hpp"
#include "phasesweep/core/models/linsker/shape.hpp"
#include "phasesweep/core/models/linsker/tuning.hpp"
#include "support/testing.hpp"

namespace phasesweep::linsker {
namespace {

using testing::within;
using Place = std::complex<double>;
using Excitatory = std::function<bool(Place)>;
constexpr double degree = std::numbers::pi / 180;

std::vector<int> signs_of(const Arbor& arbor, const Excitatory& pattern) {
  std::vector<int> signs;
  for (std::size_t i = 0; i < arbor.size(); ++i) {
    signs.push_back(pattern({arbor.x[i], arbor.y[i]}) ? 1 : -1);
  }
  return signs;
}

Patches patches_of(const Excitatory& pattern) {
  std::vector<float> field;
  for (const double y : Patches::coordinates(1)) {
    for (const double x : Patches::coordinates(1)) field.push_back(pattern({x, y}) ? 1 : -1);
  }
  return Patches(field);
}

Excitatory lobes(int count, double distance, double radius) {
  return [=](Place p) {
    for (int n = 0; n < count; ++n) {
      if (std::abs(p - std::polar(distance, n * 360 * degree / count)) < radius) return false;
    }
    return true;
  };
}

TEST_CASE("constructed shapes get their names, however they are turned and in either sign") {
  struct Case {
    std::string name;
    Excitatory pattern;
    std::string reversed = name;
  };
  const auto annulus = [](Place p) { return std::abs(p) > 0.9 && std::abs(p) < 1.5; };
  const std::vector<Case> cases{
      {"all-excitatory", [](Place) { return true; }, "all-inhibitory"},
      {"on-centre", [](Place p) { return std::abs(p) < 1; }, "off-centre"},
      {"on-centre", [](Place p) { return std::abs(p) < 0.7; }, "off-centre"},
      {"on-centre", [](Place p) { return std::hypot(p.real() / 2.1, p.imag() / 1.8) < 1; },
       "off-centre"},
      {"trilobed", lobes(3, 1.6, 0.35)},
      {"ovoid", [](Place p) { return std::hypot(p.real() / 1.3, p.imag() / 0.85) < 1; }},
      {"eccentric", [](Place p) { return std::abs(p - 0.6) < 1.1; }},
      {"edge", [](Place p) { return p.real() > 0.05; }},
      {"bilobed", lobes(2, 1.1, 0.55)},
      {"bilobed", [](Place p) { return std::abs(p.real()) < 0.7; }},
      {"trilobed", lobes(3, 1.1, 0.45)},
      {"ring", [&](Place p) { return !annulus(p) || std::abs(std::arg(p)) < 30 * degree; }},
      {"islands", lobes(6, 1.0, 0.3)},
      {"islands", [](Place p) { return std::hypot((p.real() - 1) / 0.1, p.imag() / 0.6) > 1; }},
      {"ring", [](Place p) { return std::abs(p) < 0.8 || std::abs(std::arg(p)) < 15 * degree; }},
      {"bands", [](Place p) { return std::sin(7 * std::abs(p) + std::arg(p)) > 0; }},
      {"bands", [](Place p) { return std::cos(7 * p.real()) > -0.3; }}};
  const Arbor arbor = place_synapses({.synapses = 2400, .radius = 1, .polar = true}, Random(0));
  for (const Case& shape : cases) {
    for (const double turn : {0, 17, 45, 90, 203}) {
      for (const bool reversed : {false, true}) {
        const Excitatory pattern = [&](Place p) {
          return shape.pattern(p * std::polar(1.0, turn * degree)) != reversed;
        };
        CHECK(classify(balance_of(arbor, signs_of(arbor, pattern)), patches_of(pattern)) ==
              (reversed ? shape.reversed : shape.name));
      }
    }
  }
}

TEST_CASE("patches have the measures of their geometry") {
  const Patches oval =
      patches_of([](Place p) { return std::hypot((p.real() - 0.24) / 1.6, p.imag() / 0.8) < 1; });
  CHECK(oval.central().x == within(0.01, 0.24));
  CHECK(oval.central().aspect == within(0.05, 2));
  CHECK(oval.width(oval.central()) == within(0.08, 1.6));
  CHECK(oval.length(oval.central()) == within(0.1, std::numbers::pi / 2));
  CHECK(!oval.has_hole(oval.central()));

  const Patches holed =
      patches_of([](Place p) { return std::abs(p) < 1.5 && std::abs(p - 0.8) > 0.1; });
  CHECK(holed.all().size() == 3);
  CHECK(holed.has_hole(holed.central()));
  CHECK(!holed.central().touches_rim);
  CHECK(holed.central().mass == within(0.01, 1 - std::exp(-2.25) - 0.01 * std::exp(-0.64)));
}

TEST_CASE("the band is the best strip of an exhaustive search") {
  for (int trial = 0; trial < 30; ++trial) {
    Random random(trial);
    const Arbor arbor =
        place_synapses({.synapses = 2 + random.below(60), .polar = trial % 3 == 0}, random);
    std::vector<int> signs = signs_of(arbor, [&](Place) { return random.uniform() < 0.5; });
    signs[0] = 1;
    int best = 0;
    for (int angle = 0; angle < 180; angle += 2) {
      std::vector<double> places;
      for (std::size_t i = 0; i < arbor.size(); ++i) {
        places.push_back(arbor.x[i] * std::cos(angle * degree) +
                         arbor.y[i] * std::sin(angle * degree));
      }
      for (const double low : places) {
        for (const double high : places) {
          int score = 0;
          for (std::size_t i = 0; i < places.size(); ++i) {
            score += places[i] > low - 1e-12 && places[i] < high + 1e-12 ? signs[i] : 0;
          }
          best = std::max(best, score);
        }
      }
    }
    CHECK(fit_band(arbor, signs, 1).score == best);
  }

  const Arbor arbor = place_synapses({.synapses = 6000}, Random(1));
  const auto in_strip = [](Place p) {
    return std::abs((p * std::polar(1.0, -30 * degree)).imag() - 0.3) < 1.05;
  };
  const Band band = fit_band(arbor, signs_of(arbor, in_strip), 1);
  CHECK(band.width == within(0.005, 2.1));
  CHECK(band.offset == within(0.005, 0.3));
  CHECK(band.orientation == 30);
}

TEST_CASE("two synapses have the tuning of their interference") {
  // At half a period apart along the line at 20 degrees, the response is |cos(pi sin(t) / 2)|.
  const Place half = std::polar(2.15 / 2, 20 * degree);
  const Arbor pair{.x = {1 + half.real(), 1 - half.real()}, .y = {half.imag(), -half.imag()}};
  const Tuning tuning(pair, {0.5, 0.5}, 2.15);
  CHECK(tuning.orientation() == within(1e-4, 20));
  CHECK(tuning.minimum() == within(1e-7, 0));
  CHECK(tuning.minimum_at() == within(0.05, 90));
  CHECK(tuning.half_width().value() == within(1e-6, std::asin(2.0 / 3) / degree));
  CHECK(!Tuning(pair, {0.5, 0.1}, 2.15).half_width());
  CHECK(!Tuning(pair, {0, 0}, 2.15).responds());
}

TEST_CASE("the tuning curve is the direct sum over the synapses") {
  const Arbor arbor = place_synapses({.synapses = 203}, Random(2));
  const std::vector<double> c = initial_strengths(arbor, Start::uniform, Random(3));
  for (const double width : {0.2, 2.15, 100.0}) {
    const auto direct = [&](double orientation) {
      const Place q = std::polar(std::numbers::pi / width, (orientation + 90) * degree);
      Place sum = 0;
      for (std::size_t j = 0; j < c.size(); ++j) {
        sum += c[j] * std::polar(1.0, q.real() * arbor.x[j] + q.imag() * arbor.y[j]);
      }
      return std::abs(sum);
    };
    testing::on_every_target([&] {
      const Tuning tuning(arbor, c, width);
      for (int offset = 0; offset < 180; ++offset) {
        const double expected =
            direct(tuning.orientation() + offset) / direct(tuning.orientation());
        CHECK(tuning(offset) == within(1e-8, expected));
        CHECK(expected <= 1);
        CHECK(expected >= tuning.minimum() - 1e-8);
      }
    });
  }
}

}  // namespace
}  // namespace phasesweep::linsker
