// Preloaded, it makes the file system as bad as a cluster's can be.
//   FAULT_NO_LOCKS=1          file locks are not supported
//   FAULT_FULL=SUFFIX:BYTES   the disk is full once a file of that suffix reaches that size
#include <dlfcn.h>
#include <sys/types.h>

#include <cerrno>
#include <cstdlib>
#include <filesystem>
#include <string>

namespace {

template <class Function>
Function* original(const char* name) {
  return reinterpret_cast<Function*>(::dlsym(RTLD_NEXT, name));
}

bool is_full(int descriptor, off_t end) {
  const char* const setting = std::getenv("FAULT_FULL");
  if (setting == nullptr) return false;
  const std::string rule = setting;
  const std::size_t colon = rule.find(':');
  std::error_code unnamed;
  const std::string path =
      std::filesystem::read_symlink("/proc/self/fd/" + std::to_string(descriptor), unnamed);
  return path.ends_with(rule.substr(0, colon)) && end > std::stol(rule.substr(colon + 1));
}

int fail_with(int error) {
  errno = error;
  return -1;
}

}  // namespace

// Under other names, since the system's headers declare these in ways that differ.
extern "C" {
int faulty_flock(int descriptor, int operation) asm("flock");
ssize_t faulty_pwrite(int descriptor, const void* bytes, size_t count, off_t offset) asm("pwrite");
ssize_t faulty_pwrite64(int descriptor, const void* bytes, size_t count,
                        off_t offset) asm("pwrite64");
}

int faulty_flock(int descriptor, int operation) {
  if (std::getenv("FAULT_NO_LOCKS") != nullptr) return fail_with(ENOLCK);
  return original<decltype(faulty_flock)>("flock")(descriptor, operation);
}

ssize_t faulty_pwrite(int descriptor, const void* bytes, size_t count, off_t offset) {
  if (is_full(descriptor, offset + static_cast<off_t>(count))) return fail_with(ENOSPC);
  return original<decltype(faulty_pwrite)>("pwrite")(descriptor, bytes, count, offset);
}

ssize_t faulty_pwrite64(int descriptor, const void* bytes, size_t count, off_t offset) {
  return faulty_pwrite(descriptor, bytes, count, offset);
}
