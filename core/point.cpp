#include "phasesweep/core/point.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <boost/numeric/conversion/cast.hpp>

#include "phasesweep/core/errors.hpp"

namespace phasesweep {

Point::Point(Declaration declaration, const std::vector<Setting>& settings)
    : declaration_(std::make_shared<const Declaration>(std::move(declaration))),
      values_(declaration_->parameters.size()) {
  const std::vector<Parameter>& parameters = declaration_->parameters;
  for (const Setting& setting : settings) {
    const std::size_t i = declaration_->parameter_index(setting.name);
    if (values_[i]) throw InputError(fmt::format("{} is given twice", parameters[i].name));
    values_[i] = parameters[i].checked(setting.value);
  }
  std::vector<bool> replaced(parameters.size());
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    if (!values_[i] || parameters[i].replaces.empty()) continue;
    const std::size_t other = declaration_->parameter_index(parameters[i].replaces);
    if (values_[other]) {
      throw InputError(fmt::format("give either {} or {}, not both", parameters[other].name,
                                   parameters[i].name));
    }
    replaced[other] = true;
  }
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    if (!values_[i] && !replaced[i]) values_[i] = parameters[i].default_value;
  }
}

const std::optional<Value>& Point::slot(std::string_view name) const {
  for (std::size_t i = 0; i < values_.size(); ++i) {
    if (declaration_->parameters[i].name == name) return values_[i];
  }
  throw std::logic_error(fmt::format("the model reads '{}', which it does not declare", name));
}

template <class Type>
const Type& Point::read(std::string_view name) const {
  const std::optional<Value>& value = slot(name);
  if (!value) throw std::logic_error(fmt::format("the model reads '{}', which has no value", name));
  if (const Type* held = std::get_if<Type>(&*value)) return *held;
  throw std::logic_error(fmt::format("the model reads '{}' as the wrong type", name));
}

double Point::real(std::string_view name) const { return read<double>(name); }

int Point::integer(std::string_view name) const { return boost::numeric_cast<int>(real(name)); }

const std::string& Point::text(std::string_view name) const { return read<std::string>(name); }

bool Point::has(std::string_view name) const { return slot(name).has_value(); }

bool Point::keeps(std::string_view output) const {
  return std::ranges::find(kept_, output) != kept_.end();
}

std::uint64_t Point::key() const {
  // FNV-1a of each "name=value", summed so that the order of declaration does not matter.
  // The sum starts at one because zero is the key of shared draws.
  std::uint64_t sum = 1;
  for (std::size_t i = 0; i < values_.size(); ++i) {
    const Parameter& parameter = declaration_->parameters[i];
    if (!values_[i] || values_[i] == parameter.default_value) continue;
    std::uint64_t hash = 0xcbf29ce484222325U;
    for (const char letter : fmt::format("{}={};", parameter.name, to_text(*values_[i]))) {
      hash = (hash ^ static_cast<unsigned char>(letter)) * 0x100000001b3U;
    }
    // FNV is nearly linear in its last bytes: without mixing, (1, 2) and (2, 1) could collide.
    hash = (hash ^ (hash >> 30U)) * 0xbf58476d1ce4e5b9U;
    hash = (hash ^ (hash >> 27U)) * 0x94d049bb133111ebU;
    sum += hash ^ (hash >> 31U);
  }
  return sum;
}

}  // namespace phasesweep
