// bench_piepenbrock REPEATS [NAME=VALUE...]: the least CPU time of a whole evaluation, with its
// start and its measures, and the outputs, as JSON.
#include <fmt/format.h>

#include <algorithm>
#include <ctime>
#include <limits>
#include <string>

#include "phasesweep/core/models/piepenbrock/models.hpp"

int main(int count, char** words) {
  using namespace phasesweep;
  std::vector<Setting> settings;
  for (int i = 2; i < count; ++i) {
    const std::string word = words[i];
    settings.emplace_back(word.substr(0, word.find('=')), word.substr(word.find('=') + 1));
  }
  const auto model = piepenbrock::make_simulation();
  const Point point(model->declare(), settings);

  Observation seen;
  double seconds = std::numeric_limits<double>::infinity();
  for (int repeats = count > 1 ? std::stoi(words[1]) : 1; repeats > 0; --repeats) {
    Random random(1);
    const std::clock_t start = std::clock();
    seen = model->evaluate(point, random);
    seconds = std::min(seconds, static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC);
  }
  fmt::print(R"({{"seconds": {}, "phase": "{}")", seconds, seen.phase);
  for (const auto& output : seen.scalars) fmt::print(R"(, "{}": {})", output.name, output.value);
  fmt::print("}}\n");
}
