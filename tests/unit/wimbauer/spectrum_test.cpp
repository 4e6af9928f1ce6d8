#include <algorithm>
#include <numbers>

#include "phasesweep/core/models/wimbauer/dispersion.hpp"
#include "phasesweep/core/models/wimbauer/models.hpp"
#include "phasesweep/core/numerics/roots.hpp"
#include "support/testing.hpp"

using namespace phasesweep;
using namespace phasesweep::testing;
using namespace phasesweep::wimbauer;
using std::numbers::pi;

namespace {

Observation spectrum(double k, Widths widths, std::vector<Setting> others = {},
                     std::vector<std::string> keep = {}) {
  others.insert(others.end(), {{"k", k}, {"r_c", widths.r_c}, {"r_i", widths.r_i}});
  return observe(*make_spectrum_model(), others, 0, std::move(keep));
}

std::string leader(const Observation& seen) {
  return std::ranges::max(seen.branches, {}, &Named<double>::value).name;
}

}  // namespace

TEST_CASE("peak, band edge and critical k match independent reference values") {
  struct Row {
    Widths widths;
    std::vector<Setting> settings;
    double peak, edge, critical;
  };
  const Setting six{"order", 6};
  const Setting printed{"formula", Value("printed")};
  for (const Row& row : {Row{analysed_widths, {}, 0.06463, 0.13524, 0.14736},
                         Row{analysed_widths, {six}, 0.06458, 0.13466, 0.14713},
                         Row{analysed_widths, {six, printed}, 0.07938, 0.16312, 0.11357},
                         Row{simulated_widths, {}, 0.07616, 0.15816, 0.10147},
                         Row{simulated_widths, {six}, 0.07609, 0.15537, 0.09988},
                         Row{simulated_widths, {six, printed}, 0.09664, 0.19577, 0.07091}}) {
    const Observation seen = spectrum(0.3, row.widths, row.settings);
    CHECK(seen.scalar("peak_frequency") == within(1e-5, row.peak));
    CHECK(seen.scalar("band_edge") == within(1e-5, row.edge));
    CHECK(seen.scalar("k_critical") == within(1e-5, row.critical));
    CHECK(leader(seen) == "wave");
  }
}

TEST_CASE("eigenvalues match independent reference values") {
  const Observation analysed = observe(*make_spectrum_model(), {});
  CHECK(analysed.scalar("eigenvalue") == within(1e-6, 42.150725));
  CHECK(analysed.scalar("eigenvalue_at_zero") == within(1e-6, 39.793407));
  CHECK(analysed.scalar("second_eigenvalue") == within(1e-6, 38.781814));
  const Observation simulated = spectrum(0.3, simulated_widths);
  CHECK(simulated.scalar("eigenvalue") == within(1e-6, 13.318633));
  CHECK(simulated.scalar("eigenvalue_at_zero") == within(1e-6, 12.838992));
  CHECK(simulated.scalar("second_eigenvalue") == within(1e-6, 12.669809));

  const Observation fig3 =
      spectrum(0.3, analysed_widths, {{"order", 6}, {"frequency", 0.078}}, {"eigenvalues"});
  const std::vector<double> expected{41.968268, 35.396765, 30.094464, 17.552512, 17.552512};
  REQUIRE(fig3.array("eigenvalues").values.size() == 5);
  for (std::size_t i = 0; i < 5; ++i) {
    CHECK(fig3.array("eigenvalues").values[i] == within(1e-6, expected[i]));
  }
  CHECK(fig3.scalar("eigenvalue_at_frequency") == within(1e-6, expected[0]));
}

TEST_CASE("the last shell's coefficients match independent reference values") {
  const auto largest = [](Widths widths, double frequency, const char* formula) {
    const Observation seen =
        spectrum(0.3, widths, {{"order", 6}, {"frequency", frequency}, {"formula", Value(formula)}},
                 {"coefficients_real"});
    double found = 0;
    for (int c = 0; c <= 6; ++c) {
      found = std::max(found, std::abs(seen.array("coefficients_real").values[7 * c + 6 - c]));
    }
    return found;
  };
  CHECK(largest(analysed_widths, 0, "corrected") == within(1e-4, 0.0487));
  CHECK(largest(simulated_widths, 0, "printed") == within(1e-4, 0.0610));
  CHECK(largest(analysed_widths, 0.078, "corrected") == within(1e-4, 0.0308));
  CHECK(largest(analysed_widths, 0.078, "printed") == within(1e-4, 0.0280));
}

TEST_CASE("thresholds match independent reference values") {
  struct Row {
    Widths widths;
    double critical, crossing, odd;  // 0 for none
  };
  for (const Row& row :
       {Row{{0.65, 0.3}, 0.14736, 0.33865, 0}, Row{{0.45, 0.2}, 0.10147, 0.36382, 0},
        Row{{0.65, 0.1}, 0.33004, 0.39333, 0.48882}, Row{{0.65, 1}, 0.02482, 0.15824, 0},
        Row{{1, 0.2}, 0.39502, 0.46691, 0.57519}, Row{{1.5, 0.3}, 0.52581, 0.59347, 0.68513}}) {
    const Observation seen = spectrum(0.3, row.widths);
    CHECK(seen.scalar("k_critical") == within(1e-5, row.critical));
    CHECK(seen.scalar("k_crossing") == within(1e-5, row.crossing));
    if (row.odd > 0) {
      CHECK(seen.scalar("k_odd") == within(1e-5, row.odd));
    } else {
      CHECK_THROWS_AS((void)seen.scalar("k_odd"), std::out_of_range);
    }
  }
}

TEST_CASE("k = 0 is the closed form of eqs. 31, 32 and 34") {
  const auto [a, c, i, k] = make_network(0, analysed_widths);
  const double f = c + i;
  const double bracket = 1 + 2 * a / f - std::sqrt(1 + 4 * a / f);
  const double q = f / (2 * a) * bracket;
  const double l = 2 * pi * 0.1;
  const double top = 2 * pi * i / f * c * (pi * f * f / a * bracket);

  const Observation seen =
      spectrum(k, analysed_widths, {{"frequency", 0.1}, {"modes", 10}}, {"eigenvalues"});
  CHECK(leader(seen) == "uniform");
  CHECK(seen.scalar("peak_frequency") == 0);
  CHECK(seen.scalar("eigenvalue") == relative(1e-14, top));
  CHECK(seen.scalar("band_edge") ==
        relative(1e-14, std::sqrt(-2 * std::log(q) * f / (i * c)) / (2 * pi)));
  for (std::size_t at = 0; const int shell : {0, 1, 1, 2, 2, 2, 3, 3, 3, 3}) {
    CHECK(seen.array("eigenvalues").values[at++] ==
          relative(1e-13, top * std::pow(q, shell) * std::exp(-i / f * c * l * l / 2)));
  }
}

TEST_CASE("the peak leaves and rejoins zero where the branches cross, however thin the window") {
  for (const Widths widths : {Widths{1, 0.2}, Widths{0.65, 0.1}, Widths{0.65, 0.002}}) {
    const Observation base = spectrum(0, widths);
    const double critical = base.scalar("k_critical");
    const double odd = base.scalar("k_odd");
    const double nudge = 1e-6 * (odd - critical);
    CHECK(leader(spectrum(critical - nudge, widths)) == "uniform");
    CHECK(leader(spectrum(odd + nudge, widths)) == "odd");
    CHECK(spectrum(odd + nudge, widths).scalar("band_edge") == 0);
    CHECK(spectrum(base.scalar("k_crossing"), widths).scalar("gain") > 0);

    // A square-root onset shows that the thresholds are where the true peak leaves zero.
    for (const auto& [k, step] : {std::pair{critical, nudge}, std::pair{odd, -nudge}}) {
      const Observation near = spectrum(k + step, widths);
      CHECK(leader(near) == "wave");
      CHECK(spectrum(k + 4 * step, widths).scalar("peak_frequency") ==
            relative(1e-3, 2 * near.scalar("peak_frequency")));
    }

    const auto outer_difference = [&](double k) {
      const Observation seen = spectrum(k, widths);
      return seen.branches.front().value - seen.branches.back().value;
    };
    const double between = numerics::find_root(outer_difference, {0, 1}).middle();
    CHECK(leader(spectrum(between, widths)) == "wave");
  }
}

TEST_CASE("no scan finds a higher peak or a wider band") {
  Random random(7);
  for (int trial = 0; trial < 600; ++trial) {
    const double k = trial % 2 == 0 ? random.uniform() : std::exp(random.uniform(-7, 0));
    const Widths widths{std::exp(random.uniform(-2.5, 3)), std::exp(random.uniform(-4, 3))};
    const auto order = trial % 3 == 0 ? std::nullopt : std::optional<int>(2 + random.below(12));
    const Basis basis(make_network(k, widths), order,
                      trial % 5 < 2 ? Formula::printed : Formula::corrected);
    Dispersion dispersion(basis, k);
    const double peak = dispersion.peak();
    const double edge = dispersion.band_edge(peak);
    double highest = 0;
    double highest_outside = 0;
    for (int i = 0; i <= 100; ++i) {
      const double t = -std::log(basis.q) / basis.damping * std::pow(i / 100.0, 5);
      highest = std::max(highest, dispersion.eigenvalue(t));
      if (t > edge) highest_outside = std::max(highest_outside, dispersion.eigenvalue(t));
    }
    CAPTURE(trial);
    CHECK(highest <= dispersion.eigenvalue(peak) * (1 + 1e-12));
    CHECK(highest_outside <= basis.q * basis.height * (1 + 1e-12));
    CHECK(dispersion.eigenvalue(edge) == relative(1e-10, basis.q * basis.height));
  }
}

TEST_CASE("the automatic order has converged, and the arbor only sets the scale") {
  for (const Widths widths : {analysed_widths, Widths{0.2, 0.1}, Widths{0.2, 2}}) {
    const Observation usual = spectrum(0.3, widths);
    const Observation scaled = spectrum(0.3, widths, {{"order", 400}, {"arbor", 4 * paper_arbor}});
    CHECK(scaled.scalar("eigenvalue") == relative(1e-12, 16 * usual.scalar("eigenvalue")));
    CHECK(scaled.scalar("peak_frequency") == relative(1e-11, usual.scalar("peak_frequency") / 2));
    CHECK(scaled.scalar("k_critical") == relative(1e-11, usual.scalar("k_critical")));
  }
}

TEST_CASE("extreme widths give numbers, and vanishing ones are invalid") {
  for (const char* formula : {"corrected", "printed"}) {
    for (const double r_c : {1e-6, 0.03, 100.0}) {
      for (const double r_i : {1e-6, 0.03, 100.0}) {
        if (r_c + r_i < 0.01) continue;
        for (const double k : {0.0, 1e-9, 1.0}) {
          const Observation seen = spectrum(k, {r_c, r_i}, {{"formula", Value(formula)}});
          CHECK(std::ranges::all_of(seen.scalars, [](const auto& output) {
            return std::isfinite(output.value) && output.value >= 0;
          }));
        }
      }
    }
  }
  CHECK_THROWS_AS(spectrum(0.3, {0.65, 0}), InvalidPoint);
  CHECK_THROWS_AS(spectrum(0.3, {0, 0.3}), InvalidPoint);
  CHECK_THROWS_AS(spectrum(0.3, {0.01, 0.01}), InvalidPoint);
}
