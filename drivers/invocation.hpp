#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "phasesweep/core/model.hpp"

namespace CLI {
class App;
}

namespace phasesweep::cli {

/// Thrown by `Invocation::parse` once it has printed the help. The program then exits with 0.
struct HelpShown {};

/// One call of a subcommand, which declares its arguments here and then parses them.
/// It keeps CLI11, which is slow to compile, in a single file.
///
/// A name without a dash is a positional argument. `shown` names an option's value in the help.
class Invocation {
 public:
  Invocation(const std::string& command, const std::string& summary, std::vector<std::string> words,
             const Catalogue& catalogue);
  ~Invocation();

  void require(const std::string& names, std::string& value, const std::string& help,
               const std::string& shown = {});
  void option(const std::string& names, std::string& value, const std::string& help,
              const std::string& shown = {});
  /// May be given many times.
  void option(const std::string& names, std::vector<std::string>& values, const std::string& help,
              const std::string& shown = {});
  void flag(const std::string& names, bool& value, const std::string& help);

  /// Throws InputError or HelpShown.
  void parse();

  /// Those after the subcommand's name.
  [[nodiscard]] const std::vector<std::string>& words() const { return words_; }
  [[nodiscard]] const Catalogue& catalogue() const { return catalogue_; }

 private:
  std::unique_ptr<CLI::App> app_;
  std::vector<std::string> words_;
  const Catalogue& catalogue_;
};

/// The whole number that an option's text spells. Throws InputError outside [least, most].
std::uint64_t whole_number(const std::string& option, const std::string& text, std::uint64_t least,
                           std::uint64_t most);

}  // namespace phasesweep::cli
