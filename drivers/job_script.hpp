#pragma once

#include <filesystem>
#include <string>
#include <vector>

namespace phasesweep::cli {

/// A batch script in the making. A template has no placeholders: it is a working script, in which
/// whole lines are replaced. Any text reaches SLURM or the program as it is given, or is refused
/// with an InputError.
class JobScript {
 public:
  explicit JobScript(const std::filesystem::path& template_file);

  /// Writes `#SBATCH --name=value`, or `#SBATCH --name` if the value is empty.
  void set_directive(const std::string& name, const std::string& value = {});
  void drop_directive(const std::string& name);

  /// These replace the template's first line `name=...`.
  void set_variable(const std::string& name, const std::string& value);
  void set_array(const std::string& name, const std::vector<std::string>& values);

  /// Replaces the template's line `# module load ...`.
  void load_modules(const std::vector<std::string>& modules);

  [[nodiscard]] std::string text() const;

 private:
  using Lines = std::vector<std::string>;

  Lines::iterator line_starting(const std::string& start);
  Lines::iterator directive(const std::string& name);

  std::filesystem::path source_;
  Lines lines_;
};

}  // namespace phasesweep::cli
