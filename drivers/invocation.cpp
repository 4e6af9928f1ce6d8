#include "phasesweep/drivers/invocation.hpp"

#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <charconv>

#include "phasesweep/core/text.hpp"

namespace phasesweep::cli {

Invocation::Invocation(const std::string& command, const std::string& summary,
                       std::vector<std::string> words, const Catalogue& catalogue)
    : app_(std::make_unique<CLI::App>(summary, command)),
      words_(std::move(words)),
      catalogue_(catalogue) {
  app_->get_formatter()->column_width(26);
  app_->allow_extras();  // to suggest the nearest option
}

Invocation::~Invocation() = default;

void Invocation::require(const std::string& names, std::string& value, const std::string& help,
                         const std::string& shown) {
  app_->add_option(names, value, help)->option_text(shown.empty() ? " " : shown)->required();
}

void Invocation::option(const std::string& names, std::string& value, const std::string& help,
                        const std::string& shown) {
  // As from a shell variable that is not set, which must not stand for the default.
  const auto refuse_empty = [](const std::string& given) -> std::string {
    return given.empty() ? "the value is empty" : "";
  };
  app_->add_option(names, value, help)
      ->option_text(shown.empty() ? " " : shown)
      ->check(refuse_empty);
}

void Invocation::option(const std::string& names, std::vector<std::string>& values,
                        const std::string& help, const std::string& shown) {
  // A callback takes the words as they are, where a vector would have "[a,b]" split.
  CLI::Option* const added = app_->add_option(
      names, [&values](const CLI::results_t& given) { return values = given, true; }, help);
  added->option_text(shown.empty() ? " " : shown)->take_all();
  if (!names.starts_with('-')) added->expected(0, -1)->allow_extra_args();
}

void Invocation::flag(const std::string& names, bool& value, const std::string& help) {
  app_->add_flag(names, value, help);
}

void Invocation::parse() {
  try {
    app_->parse(std::vector<std::string>(words_.rbegin(), words_.rend()));
  } catch (const CLI::CallForHelp&) {
    fmt::print("{}", app_->help());
    throw HelpShown{};
  } catch (const CLI::ParseError& error) {
    if (app_->remaining().empty()) {
      throw InputError(fmt::format("{}; see `{} --help`", error.what(), app_->get_name()));
    }
  }
  for (const std::string& word : app_->remaining()) {
    if (word == "--") continue;
    if (!word.starts_with('-')) throw InputError(fmt::format("unexpected argument '{}'", word));
    std::vector<std::string> known;
    for (const CLI::Option* const option : app_->get_options()) {
      for (const std::string& name : option->get_lnames()) known.push_back("--" + name);
    }
    throw unknown_name("option", word.substr(0, word.find('=')), known);
  }
}

std::uint64_t whole_number(const std::string& option, const std::string& text, std::uint64_t least,
                           std::uint64_t most) {
  std::uint64_t number = 0;
  const auto parsed = std::from_chars(text.data(), text.data() + text.size(), number);
  if (parsed.ec != std::errc{} || parsed.ptr != text.data() + text.size() || number < least ||
      number > most) {
    throw InputError(fmt::format("{} must be a whole number from {} to {}, not '{}'", option, least,
                                 most, abridged(text, 80)));
  }
  return number;
}

}  // namespace phasesweep::cli
