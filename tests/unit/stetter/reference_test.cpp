// Values that were computed independently of this program.
#include <algorithm>
#include <numbers>

#include "phasesweep/core/models/stetter/models.hpp"
#include "phasesweep/core/numerics/roots.hpp"
#include "support/testing.hpp"

namespace phasesweep::stetter {
namespace {

using std::numbers::pi;
using testing::observe;
using testing::relative;
using testing::within;
using Settings = std::vector<Setting>;

Settings with(Settings settings, const Settings& more) {
  settings.insert(settings.end(), more.begin(), more.end());
  return settings;
}

std::size_t leader(const Observation& seen) {
  return std::ranges::max_element(seen.branches, {}, &Named<double>::value) - seen.branches.begin();
}

/// Each boundary is the root of two branches, and each domain has one label from end to end.
void check_boundaries(const Model& model, const Settings& settings,
                      const std::vector<std::string>& labels, const std::vector<double>& places) {
  const auto at = [&](double r0) { return observe(model, with(settings, {{"r0_over_rho", r0}})); };
  double upper = 1.5;
  for (std::size_t i = 0; i < places.size(); ++i) {
    CAPTURE(places[i]);
    const Observation above = at(places[i] + 1e-6);
    const Observation below = at(places[i] - 1e-6);
    CHECK(above.phase == labels[i]);
    CHECK(below.phase == labels[i + 1]);
    const auto lead = [&](double r0) {
      const Observation seen = at(r0);
      return seen.branches[leader(above)].value - seen.branches[leader(below)].value;
    };
    CHECK(numerics::find_root(lead, {places[i] - 1e-6, places[i] + 1e-6}, 1e-10).middle() ==
          within(2e-7, places[i]));
    for (int step = 1; step < 12; ++step) {
      CHECK(at(std::lerp(places[i], upper, step / 12.0)).phase == labels[i]);
    }
    upper = places[i];
  }
}

TEST_CASE("the boundaries on the lattice") {
  const auto model = make_mature();
  const auto check = [&](const Settings& settings, const std::vector<double>& places) {
    check_boundaries(*model, settings,
                     {"(0,0)", "(0,1)", "(0,2)", "(1,0)", "(1,1)", "(1,2)", "(2,0)", "(2,1)"},
                     places);
  };
  check({{"rho", 8}},
        {0.7741749, 0.4810655, 0.4482103, 0.3316850, 0.2618318, 0.2440791, 0.2121994});
  check({}, {0.7857636, 0.4913737, 0.4465954, 0.3384944, 0.2675111, 0.2444654, 0.2167594});
  check({{"rho", 12}},
        {0.7727196, 0.4773261, 0.4670977, 0.3302491, 0.2593639, 0.2555823, 0.2102579});
  check({{"rs_over_rc", 3}}, {0.7277156, 0.4485831, 0.4061653, 0.3065318, 0.2413025, 0.2202032});
  check({{"z", 0.5}},
        {0.5430054, 0.3707488, 0.3398820, 0.2688044, 0.2166272, 0.1987886, 0.1783114});
}

TEST_CASE("the boundaries in the continuum") {
  check_boundaries(*make_continuum(), {}, {"(0,0)", "(0,1)", "(1,0)", "(1,1)", "(2,0)", "(2,1)"},
                   {0.7826242, 0.4831394, 0.3344711, 0.2625696, 0.2128780});
}

TEST_CASE("in the continuum three orders cross at one point, and the third has no domain") {
  const auto model = make_continuum();
  const auto at = [&](double r0) { return observe(*model, {{"r0_over_rho", r0}}); };
  const auto lead = [&](double r0) { return at(r0).branches[0].value - at(r0).branches[1].value; };
  for (const double near : {0.483, 0.2626}) {
    const Observation seen = at(numerics::find_root(lead, {near - 0.01, near + 0.01}).middle());
    CHECK(seen.branches[2].value == relative(1e-13, seen.branches[0].value));
    CHECK(seen.phase[3] != '2');
  }
}

TEST_CASE("a large lattice approaches the continuum") {
  for (const double r0 : {0.05, 0.4, 3.0}) {
    const Settings settings = {{"r0_over_rho", r0}, {"z", 0.2}};
    const Observation lattice = observe(*make_mature(), with(settings, {{"rho", 60}}));
    const Observation disc = observe(*make_continuum(), settings);
    CHECK(lattice.scalar("eigenvalue") / 3600 == relative(3e-3, disc.scalar("eigenvalue")));
  }
}

TEST_CASE("eigenvalues, labels and measures at rho = 10") {
  struct Row {
    Settings settings;
    std::vector<double> eigenvalues;
    std::string phase;
    double l0, phi0, k0, dk, dphi;
  };
  const auto at = [](double r0, const Settings& more = {}) {
    return with({{"r0_over_rho", r0}, {"modes", 4}}, more);
  };
  // clang-format off
  const std::vector<Row> rows = {
      {at(0.8), {64.23121483, 62.88984137, 62.88984137}, "(0,0)", 0, 0, 0.22719, 0.06850, 0.907},
      {at(0.6), {44.07821637, 44.07821637, 38.27226321},
       "(0,1)", 0.51367, 0, 0.32014, 0.08019, 0.558},
      {at(0.42), {24.30090225, 24.03529350, 23.84974889}, "(1,0)", 0, 0, 0.46485, 0.09387, 0.907},
      {at(0.3), {13.40957724, 13.40957724, 13.04906809, 13.04906809},
       "(1,1)", 0.45234, 0, 0.63138, 0.10678, 0.603},
      {at(0.42, {{"dc", 0.1}}), {25.21543147, 24.03379677},
       "trilobed", 0.72807, 0, 0.46397, 0.09643, 0.396},
      {at(0.42, {{"ds", 0.1}}), {25.06288060, 24.06340768},
       "trilobed", 0.71499, pi / 2, 0.45928, 0.09563, 0.407}};
  // clang-format on
  testing::on_every_target([&] {
    for (const Row& row : rows) {
      const Observation seen = observe(*make_mature(), row.settings);
      for (std::size_t k = 0; k < row.eigenvalues.size(); ++k) {
        CHECK(seen.array("eigenvalues").values[k] == within(1e-8, row.eigenvalues[k]));
      }
      CHECK(seen.phase == row.phase);
      CHECK(seen.branches.size() == (row.phase[0] == '(' ? 5 : 0));
      CHECK(seen.scalar("l0") == within(3e-4, row.l0));
      CHECK(seen.scalar("phi0") == within(1e-6, row.phi0));
      CHECK(seen.scalar("k0") == within(3e-4, row.k0));
      CHECK(seen.scalar("dk") == within(3e-4, row.dk));
      CHECK(seen.scalar("dphi") == within(2e-3, row.dphi));
    }
  });
  CHECK(observe(*make_mature(), at(0.2)).scalar("l0") == within(1e-3, 0.232));
}

TEST_CASE("the network of Fig. 6, without noise and with the enlarged cluster") {
  const Settings network = {{"rho", 8}, {"rc", 0.8}};
  const Observation plain = observe(*make_mature(), network);
  CHECK(plain.scalar("r0") == within(1e-7, 0.8 * 1.9227025));
  CHECK(plain.scalar("eigenvalue") == within(1e-8, 3.74723615));
  CHECK(plain.scalar("dk") == within(3e-4, 0.15308));
  CHECK(plain.scalar("participation") == within(1e-3, 0.169));
  const Observation cluster = observe(*make_mature(), with(network, {{"cluster_scale", 1.2}}));
  CHECK(cluster.scalar("eigenvalue") == within(1e-8, 4.21120389));
  CHECK(cluster.scalar("radius") == within(1e-5, 2.73283));
  CHECK(cluster.phase == "(2,0)");
}

TEST_CASE("ensemble means at rho = 8 lie within four standard errors") {
  struct Mean {
    std::string output;
    double value;
    double error;
  };
  const auto check = [](const Settings& settings, const std::vector<Mean>& means) {
    constexpr int count = 800;
    const auto model = make_mature();
    const Point point(model->declare(), with(settings, {{"rho", 8}, {"modes", 1}}));
    std::vector<Observation> samples;
    for (int i = 0; i < count; ++i) {
      Random random(1, i);
      samples.push_back(model->evaluate(point, random));
    }
    for (const Mean& mean : means) {
      double first = 0;
      double second = 0;
      for (const Observation& seen : samples) {
        first += seen.scalar(mean.output) / count;
        second += std::pow(seen.scalar(mean.output), 2) / count;
      }
      CAPTURE(mean.output);
      const double error = std::hypot(mean.error, std::sqrt((second - first * first) / count));
      CHECK(first == within(4 * error, mean.value));
    }
  };
  // clang-format off
  check({{"rc", 0.8}, {"noise_r", 0.3}, {"noise_rc", 0.15}, {"noise_rs", 0.3}, {"noise_dc", 0.2},
         {"noise_ds", 0.2}, {"noise_z", 0.3}},
        {{"eigenvalue", 4.863, 4e-3}, {"l0", 0.231, 2e-3}, {"dk", 0.3635, 1e-3},
         {"participation", 0.1175, 7e-4}});
  check({{"rc", 0.8}, {"noise_dc", 0.2}},
        {{"eigenvalue", 3.8196, 7e-4}, {"l0", 0.596, 5e-3}, {"dk", 0.1684, 1e-4},
         {"participation", 0.198, 1e-3}});
  check({{"r0_over_rho", 0.6}, {"noise_r", 0.2}},
        {{"eigenvalue", 28.296, 9e-3}, {"l0", 0.4930, 4e-4}, {"dk", 0.1016, 5e-5},
         {"participation", 0.5237, 3e-4}});
  check({{"r0_over_rho", 0.39}, {"noise_r", 0.2}},
        {{"eigenvalue", 13.999, 6e-3}, {"l0", 0.407, 5e-3}, {"dk", 0.1297, 1e-4},
         {"participation", 0.330, 2e-3}});
  // clang-format on
}

}  // namespace
}  // namespace phasesweep::stetter
