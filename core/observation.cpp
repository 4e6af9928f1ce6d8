#include "phasesweep/core/observation.hpp"

#include <algorithm>
#include <stdexcept>

namespace phasesweep {
namespace {

template <class Type>
void put(std::vector<Named<Type>>& items, std::string name, Type value) {
  const auto found = std::ranges::find(items, name, &Named<Type>::name);
  if (found != items.end()) {
    found->value = std::move(value);
  } else {
    items.reserve(8);
    items.push_back({std::move(name), std::move(value)});
  }
}

template <class Type>
const Type& get(const std::vector<Named<Type>>& items, std::string_view name) {
  const auto found = std::ranges::find(items, name, &Named<Type>::name);
  if (found == items.end()) throw std::out_of_range("no output '" + std::string(name) + "'");
  return found->value;
}

}  // namespace

void Observation::set(std::string name, double value) { put(scalars, std::move(name), value); }

void Observation::set(std::string name, std::vector<double> values) {
  const std::size_t length = values.size();
  set(std::move(name), {length}, std::move(values));
}

void Observation::set(std::string name, std::vector<std::size_t> shape,
                      std::vector<double> values) {
  put(arrays, std::move(name), Array{std::move(shape), std::move(values)});
}

void Observation::branch(std::string name, double value) { put(branches, std::move(name), value); }

double Observation::scalar(std::string_view name) const { return get(scalars, name); }

const Array& Observation::array(std::string_view name) const { return get(arrays, name); }

}  // namespace phasesweep
