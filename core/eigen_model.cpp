#include "phasesweep/core/eigen_model.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace phasesweep {
namespace {

numerics::Eigenpairs solve(const Sector& sector, std::size_t count) {
  try {
    return numerics::leading_eigenpairs(sector.matrix, {.count = count});
  } catch (const InvalidPoint&) {
    throw;
  } catch (const std::runtime_error& error) {
    throw std::runtime_error("sector '" + sector.name + "': " + error.what());
  }
}

}  // namespace

Sector dense_sector(std::string name, std::vector<double> entries) {
  const auto size = static_cast<std::size_t>(std::sqrt(static_cast<double>(entries.size())));
  if (size * size != entries.size()) {
    throw std::invalid_argument("the matrix of sector '" + name + "' is not square");
  }
  auto product = [rows = std::move(entries)](std::span<const double> x, std::span<double> y) {
    for (std::size_t i = 0; i < y.size(); ++i) {
      y[i] = std::transform_reduce(x.begin(), x.end(), &rows[i * x.size()], 0.0);
    }
  };
  return {std::move(name), {size, std::move(product)}};
}

Declaration EigenModel::declare() const {
  Declaration model = describe();
  model.parameters.push_back(integer("modes", 2, "how many eigenvalues to find").between(1, 1000));
  model.outputs.insert(
      model.outputs.begin(),
      {scalar("eigenvalue", "largest eigenvalue"), scalar("gap", "distance to the next eigenvalue"),
       array("eigenvalues", {"mode"}, "of all sectors, largest first"),
       bulky("vector", {"component"}, "leading eigenvector, in its sector")});
  return model;
}

Observation EigenModel::evaluate(const Point& point, Random& random) const {
  const auto modes = static_cast<std::size_t>(point.integer("modes"));
  Observation seen;
  std::vector<double> values, vector;
  for (const Sector& sector : sectors(point, random)) {
    if (sector.matrix.size == 0) continue;
    if (std::ranges::count(seen.branches, sector.name, &Named<double>::name) > 0) {
      throw std::logic_error("two sectors are named '" + sector.name + "'");
    }
    numerics::Eigenpairs top = solve(sector, modes);
    seen.branch(sector.name, top.values[0]);
    if (values.empty() || top.values[0] > values[0]) {
      seen.phase = sector.name;
      vector = std::move(top.vectors[0]);
    }
    values.insert(values.end(), top.values.begin(), top.values.end());
    std::ranges::sort(values, std::greater());
  }
  if (values.empty()) throw InvalidPoint("every sector is empty");

  values.resize(std::min(values.size(), modes));
  seen.set("eigenvalue", values[0]);
  if (values.size() > 1) seen.set("gap", values[0] - values[1]);
  seen.set("eigenvalues", std::move(values));
  numerics::make_peak_positive(vector);
  measure(point, vector, seen);
  if (point.keeps("vector")) seen.set("vector", std::move(vector));
  return seen;
}

}  // namespace phasesweep
