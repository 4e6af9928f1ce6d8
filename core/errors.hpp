#pragma once

#include <span>
#include <stdexcept>
#include <string>
#include <string_view>

namespace phasesweep {

/// The user asked for something wrong. The program says so and exits with 2, touching nothing.
class InputError : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// Thrown by a model at a point outside its domain, which is then recorded as `invalid`.
/// Any other exception records the point as `failed`. The sweep goes on either way.
class InvalidPoint : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

/// The error for a name that is not among `valid`: it suggests the nearest, or lists them all.
/// `what` is the kind of name, such as "parameter".
InputError unknown_name(std::string_view what, std::string_view name,
                        std::span<const std::string> valid);

}  // namespace phasesweep
