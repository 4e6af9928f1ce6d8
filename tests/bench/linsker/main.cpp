// bench_linsker CELLS REPEATS [NAME=VALUE...]: a line of JSON for each realisation, with the least
// CPU time of a whole evaluation, its outputs, and the sites and strengths that it started from.
#include <fmt/format.h>

#include <algorithm>
#include <ctime>
#include <limits>
#include <string>

#include "phasesweep/core/models/linsker/models.hpp"

int main(int count, char** words) {
  using namespace phasesweep;
  if (count < 3) {
    fmt::print(stderr, "usage: bench_linsker CELLS REPEATS [NAME=VALUE...]\n");
    return 2;
  }
  std::vector<Setting> settings;
  for (int i = 3; i < count; ++i) {
    const std::string word = words[i];
    settings.emplace_back(word.substr(0, word.find('=')), word.substr(word.find('=') + 1));
  }
  const auto model = linsker::make_cell();
  Point point(model->declare(), settings);
  point.keep({"site_x", "site_y", "initial_weights", "weights"});

  const int cells = std::stoi(words[1]);
  std::vector<Observation> seen(cells);
  std::vector<double> seconds(cells, std::numeric_limits<double>::infinity());
  // The cells take turns, so that the branch predictor cannot learn one of them.
  for (int repeats = std::stoi(words[2]); repeats > 0; --repeats) {
    for (int n = 0; n < cells; ++n) {
      Random random(1, n);
      const std::clock_t start = std::clock();
      seen[n] = model->evaluate(point, random);
      seconds[n] = std::min(seconds[n], static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
    }
  }
  for (int n = 0; n < cells; ++n) {
    fmt::print(R"({{"seconds": {}, "phase": "{}")", seconds[n], seen[n].phase);
    for (const auto& [name, value] : seen[n].scalars) fmt::print(R"(, "{}": {})", name, value);
    for (const auto& [name, array] : seen[n].arrays) {
      fmt::print(R"(, "{}": [{}])", name, fmt::join(array.values, ", "));
    }
    fmt::print("}}\n");
  }
}
