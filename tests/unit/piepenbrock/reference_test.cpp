// Independent reference values for the networks of the paper's Figs. 3 and 4.
#include <limits>
#include <map>

#include "phasesweep/core/models/piepenbrock/models.hpp"
#include "settings.hpp"

namespace {

Settings figure(int rule) { return {{"rule", rule}, {"eye", rule == 1 ? 0.35 : 0.425}}; }

Observation theory(const Settings& settings) {
  return observe(*piepenbrock::make_theory(), settings);
}

Observation batch(int rule, double ratio, const Settings& more = {}) {
  return simulate(figure(rule) + Settings{{"mode", "batch"}, {"beta_ratio", ratio}} + more);
}

std::map<std::string, double> means(const Settings& settings, int realisations) {
  std::map<std::string, double> sums;
  for (int realisation = 0; realisation < realisations; ++realisation) {
    for (const auto& output : simulate(settings, realisation).scalars) {
      sums[output.name] += output.value / realisations;
    }
  }
  return sums;
}

const Settings stripes{{"start", "stripes"}};

}  // namespace

TEST_CASE("the thresholds of uniform weights") {
  const Observation first = theory(figure(1));
  CHECK(first.scalar("lambda_k") == within(1e-7, 0.7068213));
  CHECK(first.scalar("beta_star") == within(1e-6, 1.682812));
  CHECK(first.scalar("beta_star_continuum") == within(1e-6, 1.682814));
  CHECK(first.scalar("beta_od") == within(1e-6, 2.427443));
  CHECK(first.scalar("beta_critical") == first.scalar("beta_star"));
  CHECK(first.scalar("eye_critical") == within(1e-4, 0.4204));
  const Observation fifth = theory(figure(5));
  CHECK(fifth.scalar("beta_star") == within(1e-6, 2.001616));
  CHECK(fifth.scalar("beta_star_continuum") == within(1e-6, 2.001619));
  CHECK(fifth.scalar("beta_od") == within(1e-6, 1.958180));
  CHECK(fifth.scalar("beta_critical") == fifth.scalar("beta_od"));
  CHECK(theory({{"eye", -0.75}}).scalar("beta_od") == within(1e-4, 0.5286));
  CHECK(theory({{"eye", 0}}).scalar("beta_od") == std::numeric_limits<double>::infinity());
  CHECK(theory({{"eye", 0}, {"beta_ratio", 1.5}}).scalar("gain") == within(1e-14, 1.5));
  // On a ring of two sites the eigenvalue is tanh(1 / 4 variance), however flat the Gaussian.
  CHECK(theory({{"cortex_size", 2}, {"gamma2", 1e6}}).scalar("lambda_i") ==
        relative(1e-14, std::tanh(0.25e-6)));
}

TEST_CASE("a batch iteration multiplies a small seed by beta / beta*") {
  const Settings seed{{"start", "constant"}, {"noise", 1e-5}, {"steps", 70}, {"tolerance", 0}};
  for (const int rule : {1, 5}) {
    for (const double ratio : {0.9, 1.1}) {
      CHECK(std::exp(batch(rule, ratio, seed).scalar("growth_rate")) == within(1e-4, ratio));
    }
  }
}

TEST_CASE("the online growth rate crosses zero at beta*") {
  for (const int rule : {1, 5}) {
    const auto growth = [&](double ratio) {
      const Settings seed{{"start", "constant"}, {"beta_ratio", ratio}};
      return means(figure(rule) + seed, 4).at("growth_rate");
    };
    const double below = growth(0.95);
    const double above = growth(1.05);
    CHECK(0.95 + 0.1 * below / (below - above) == within(0.015, 1.004));
    const double eta = rule == 1 ? 178.4 : 165.9;
    CHECK((above - below) / 0.1 == relative(0.05, eta / (512 * 256)));
  }
}

TEST_CASE("fixed points of the batch limit") {
  const Observation first = batch(1, 2);
  CHECK(first.scalar("rf_size") == within(1e-4, 2.3776));
  CHECK(first.scalar("cost") == within(1e-5, -1.88875));
  CHECK(first.phase == "B");
  const Observation fifth = batch(5, 2);
  CHECK(fifth.scalar("rf_size") == within(1e-4, 2.4984));
  CHECK(fifth.scalar("cost") == within(1e-5, -1.79142));
  for (const Observation& hard : {batch(1, 32), batch(1, 1, {{"competition", "winner"}})}) {
    CHECK(hard.scalar("rf_size") == within(0.01, std::sqrt(4.5)));
    CHECK(hard.scalar("cost") == within(0.005, -2.128));
  }
  const Observation flat = batch(1, 0.5);
  CHECK(flat.scalar("cost") == within(1e-9, -1));
  CHECK(flat.scalar("rf_size") == 16);
  CHECK(flat.phase == "A");
  CHECK(batch(5, 4, {{"steps", 200}}).scalar("cost") == within(0.003, -1.9890));
  CHECK(batch(5, 4, stripes + Settings{{"steps", 200}}).scalar("cost") == within(0.003, -2.0045));
}

TEST_CASE("a batch map outlives the instability that made it") {
  CHECK(batch(1, 0.956, {{"steps", 400}}).phase == "A");
  CHECK(batch(1, 0.976, {{"steps", 400}}).phase == "B");
  CHECK(batch(5, 0.982, {{"steps", 400}}).phase == "A");
  // This network is past beta_od, so that its map goes on to turn ocular.
  CHECK(batch(5, 0.999, {{"steps", 400}}).scalar("localisation") > 0.1);
}

TEST_CASE("fields localise near beta* from a topographic start, and later from a constant one") {
  for (const int rule : {1, 5}) {
    const auto flat = [&](const char* start, double ratio) {
      const Settings run{{"start", start}, {"beta_ratio", ratio}};
      return simulate(figure(rule) + run).scalar("localisation") < 0.1;
    };
    CHECK(flat("topographic", 0.9));
    CHECK(!flat("topographic", 1.05));
    CHECK(flat("constant", 1.05));
    CHECK(!flat("constant", 1.3));
  }
}

TEST_CASE("stripes survive only above beta+") {
  const Settings start = stripes + Settings{{"steps", 400}, {"tolerance", 1e-4}};
  CHECK(batch(1, 2.8, start).phase == "B");
  CHECK(batch(1, 3.7, start).phase == "C");
  CHECK(batch(5, 2.2, start).phase == "B");
  CHECK(batch(5, 3.0, start).phase == "C");
}

TEST_CASE("online runs, as means of eight") {
  struct Row {
    int rule;
    const char* start;
    double ratio, size, size_tolerance, dominance;
  };
  for (const Row& row :
       {Row{1, "topographic", 1, 4.25, 0.25, 0.03}, Row{1, "stripes", 2, 2.40, 0.05, 0.09},
        Row{1, "topographic", 4, 2.25, 0.05, 0.12}, Row{1, "stripes", 8, 2.39, 0.05, 0.35},
        Row{5, "topographic", 3, 2.38, 0.05, 0.15}, Row{5, "stripes", 4, 2.54, 0.05, 0.47}}) {
    INFO("rule ", row.rule, ", ratio ", row.ratio);
    const auto found =
        means(figure(row.rule) + Settings{{"start", row.start}, {"beta_ratio", row.ratio}}, 8);
    CHECK(found.at("rf_size") == within(row.size_tolerance, row.size));
    CHECK(found.at("od") == within(0.04, row.dominance));
    CHECK(found.at("eta") == within(0.05, row.rule == 1 ? 178.4 : 165.9));
  }
  CHECK(simulate({{"beta_ratio", 0.9}}).scalar("rf_size") > 12);
}

TEST_CASE("anti-correlated eyes turn ocular at beta_od, before fields localise") {
  const auto at = [](double ratio) {
    return simulate({{"eye", 0.75}, {"start", "constant"}, {"beta_ratio", ratio}});
  };
  CHECK(at(0.25).phase == "A");
  CHECK(at(0.5).phase == "M");
  CHECK(at(0.5).scalar("od") == within(0.05, 0.66));
  CHECK(at(1).phase == "Cd");
  CHECK(at(1).scalar("od") == within(0.05, 0.74));

  // The ocularity of a small seed grows by beta / beta_od in each batch iteration.
  const auto seed = [](int steps) {
    return simulate({{"eye", 0.75},
                     {"start", "constant"},
                     {"noise", 1e-7},
                     {"mode", "batch"},
                     {"tolerance", 0},
                     {"beta", 1.1 * 0.5286},
                     {"steps", steps}});
  };
  CHECK(seed(61).scalar("od") / seed(60).scalar("od") == within(1e-3, 1.1));
}
