#include <fmt/format.h>

#include <boost/locale/encoding_utf.hpp>
#include <cerrno>
#include <cstring>
#include <fstream>

#include "phasesweep/core/errors.hpp"
#include "phasesweep/sweep/study/limits.hpp"
#include "phasesweep/sweep/study/source.hpp"

namespace phasesweep {
namespace {

using namespace std::string_view_literals;

template <class Unit>
std::string from_wide(std::string_view bytes, bool big_endian) {
  std::basic_string<Unit> units(bytes.size() / sizeof(Unit), Unit{});
  for (std::size_t i = 0; i < units.size() * sizeof(Unit); ++i) {
    const std::size_t byte = big_endian ? sizeof(Unit) - 1 - i % sizeof(Unit) : i % sizeof(Unit);
    units[i / sizeof(Unit)] |= static_cast<Unit>(static_cast<unsigned char>(bytes[i]) << 8 * byte);
  }
  try {
    return boost::locale::conv::utf_to_utf<char>(units, boost::locale::conv::stop);
  } catch (const boost::locale::conv::conversion_error&) {
    throw InputError("the file is not text in UTF-8, UTF-16 or UTF-32");
  }
}

/// JSON starts with an ASCII character, so zero bytes give the encoding even without a mark.
std::string to_utf8(const std::string& bytes) {
  if (bytes.size() < 4) return bytes;
  if (bytes[0] == 0 && bytes[1] == 0) return from_wide<char32_t>(bytes, true);
  if (bytes[2] == 0 && bytes[3] == 0) return from_wide<char32_t>(bytes, false);
  if (bytes[0] == 0 || bytes.starts_with("\xFE\xFF")) return from_wide<char16_t>(bytes, true);
  if (bytes[1] == 0 || bytes.starts_with("\xFF\xFE")) return from_wide<char16_t>(bytes, false);
  return bytes;
}

}  // namespace

std::string read_text_file(const std::filesystem::path& path) {
  std::ifstream file(path, std::ios::binary);
  std::string bytes;
  std::string block(1U << 16U, '\0');
  while (file && bytes.size() <= limits::file_bytes) {  // a pipe has no size to ask for
    file.read(block.data(), static_cast<std::streamsize>(block.size()));
    bytes.append(block, 0, static_cast<std::size_t>(file.gcount()));
  }
  if (bytes.starts_with("\x89HDF")) throw InputError("this is an HDF5 file, not a study");
  if (bytes.size() > limits::file_bytes) {
    throw InputError(
        fmt::format("the file is over the limit of {} MiB", limits::file_bytes >> 20U));
  }
  if (!file.eof()) throw InputError(fmt::format("cannot be read: {}", std::strerror(errno)));

  std::string text = to_utf8(bytes);
  constexpr std::string_view mark = "\xEF\xBB\xBF"sv;
  while (text.starts_with(mark)) text.erase(0, mark.size());
  return text;
}

}  // namespace phasesweep
