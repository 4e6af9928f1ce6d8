// bench_wimbauer MODEL REPEATS [KEY=VALUE...] evaluates one point repeatedly, and prints its
// scalar outputs, its branches and the least processor time as JSON.
#include <fmt/core.h>

#include <algorithm>
#include <ctime>
#include <limits>

#include "phasesweep/core/models/wimbauer/models.hpp"

using namespace phasesweep;

int main(int count, char** words) {
  if (count < 3) {
    fmt::print(stderr, "usage: bench_wimbauer wimbauer|wimbauer-map REPEATS [KEY=VALUE...]\n");
    return 2;
  }
  const bool spectrum = std::string_view(words[1]) == "wimbauer";
  const auto model = spectrum ? wimbauer::make_spectrum_model() : wimbauer::make_map_model();
  std::vector<Setting> settings;
  for (const std::string word : std::span(words + 3, count - 3)) {
    const std::size_t equals = word.find('=');
    settings.emplace_back(word.substr(0, equals), Value(word.substr(equals + 1)));
  }
  const Point point(model->declare(), settings);

  const int batch = spectrum ? 200 : 1;  // a label is too quick for the clock
  double seconds = std::numeric_limits<double>::infinity();
  Observation seen;
  for (int repeat = std::stoi(words[2]); repeat > 0; --repeat) {
    const std::clock_t start = std::clock();
    for (int i = 0; i < batch; ++i) {
      Random random(1);
      seen = model->evaluate(point, random);
    }
    seconds = std::min(seconds, static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC / batch);
  }
  fmt::print("{{\"seconds\": {}", seconds);
  for (const auto& values : {seen.scalars, seen.branches}) {
    for (const auto& [name, value] : values) fmt::print(", \"{}\": {}", name, value);
  }
  fmt::print("}}\n");
}
