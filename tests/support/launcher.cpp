// Runs one kernel launch that it reads from standard input, and writes its buffers back. With it, a build for
// another processor can be tested under an emulator that has no Python.
//
// In: the kernel's name, its teams, its struct, and for each buffer its place in the struct and its bytes.
// Each comes after its length, and all numbers have eight bytes.

#include <dlfcn.h>

#include <cstdint>
#include <cstdio>
#include <cstring>
#include <string>
#include <vector>

bool read_number(uint64_t& number) { return std::fread(&number, sizeof number, 1, stdin) == 1; }

bool read_bytes(std::vector<char>& bytes) {
  uint64_t size;
  if (!read_number(size)) return false;
  bytes.resize(size);
  return std::fread(bytes.data(), 1, size, stdin) == size;
}

int main(int, char** arguments) {
  void* library = dlopen(arguments[1], RTLD_NOW);
  for (std::vector<char> name, packed; library && read_bytes(name);) {
    uint64_t teams, count, place;
    if (!read_number(teams) || !read_bytes(packed) || !read_number(count)) return 1;
    std::vector<std::vector<char>> buffers(count);
    for (auto& buffer : buffers) {
      if (!read_number(place) || !read_bytes(buffer)) return 1;
      const char* address = buffer.data();
      std::memcpy(packed.data() + place, &address, sizeof address);
    }
    auto kernel = (void (*)(void*, int, int))dlsym(library, std::string(name.begin(), name.end()).c_str());
    kernel(packed.data(), int(teams), 2);
    for (auto& buffer : buffers) std::fwrite(buffer.data(), 1, buffer.size(), stdout);
    std::fflush(stdout);
  }
  return !library;
}
