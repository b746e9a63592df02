// Runs the CUDA source, unchanged, on the host. Each thread of a block is a fiber that runs until it
// meets a barrier; the next one is drawn at random. A lane that reads what another has yet to write, or
// has already overwritten, therefore gives a different result from the one-lane build.

#include <math.h>
#include <ucontext.h>

#include <cstring>
#include <functional>
#include <memory>
#include <random>
#include <vector>

namespace emulator {

struct Index {
  int x;
};
struct Lane {
  ucontext_t context;
  std::unique_ptr<char[]> stack;
};
constexpr int STACK_BYTES = 256 * 1024;

Index thread, block, block_size;
std::vector<Lane> lanes;
std::vector<int> runnable, at_block_barrier, at_warp_barrier[8];
std::function<void()> body;
std::mt19937 random_lane;
ucontext_t scheduler;
int finished;

void wait(std::vector<int>& barrier, size_t party) {
  const int me = thread.x;
  barrier.push_back(me);
  if (barrier.size() == party) {
    runnable.insert(runnable.end(), barrier.begin(), barrier.end());
    barrier.clear();
  }
  swapcontext(&lanes[me].context, &scheduler);
}

// Every lane of the warp offers a value. Two buffers in turn, so that a fast lane spoils nothing.
const unsigned long long* exchange(unsigned long long value) {
  static unsigned long long offered[2][256];
  static int round[256];
  const int me = thread.x, buffer = round[me]++ % 2;
  offered[buffer][me] = value;
  wait(at_warp_barrier[me / 32], 32);
  return offered[buffer] + me / 32 * 32;
}

// False if some lanes wait at a barrier that the others never reach.
bool run_block(int size) {
  lanes.resize(size);
  finished = 0, block_size.x = size;
  for (int lane = 0; lane < size; lane++) {
    if (!lanes[lane].stack) lanes[lane].stack.reset(new char[STACK_BYTES]);
    getcontext(&lanes[lane].context);
    lanes[lane].context.uc_stack = {lanes[lane].stack.get(), 0, STACK_BYTES};
    lanes[lane].context.uc_link = &scheduler;
    makecontext(&lanes[lane].context, +[] { body(), finished++; }, 0);
    runnable.push_back(lane);
  }
  while (!runnable.empty()) {
    std::swap(runnable[random_lane() % runnable.size()], runnable.back());
    thread.x = runnable.back();
    runnable.pop_back();
    swapcontext(&scheduler, &lanes[thread.x].context);
  }
  at_block_barrier.clear();
  for (auto& barrier : at_warp_barrier) barrier.clear();
  return finished == size;
}

template <class Args> int launch(void (*kernel)(Args), const void* args, int blocks, int size) {
  body = [=] { kernel(*static_cast<const Args*>(args)); };
  for (block.x = blocks - 1; block.x >= 0; block.x--)
    if (!run_block(size)) return 1;
  return 0;
}

template <class To, class From> To same_bits(From from) {
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

}  // namespace emulator

#define __CUDACC__
#define __device__
#define __noinline__
#define __global__
#define __shared__ static
#define __launch_bounds__(lanes, blocks)
#define threadIdx emulator::thread
#define blockIdx emulator::block
#define blockDim emulator::block_size
#define __popcll __builtin_popcountll
#define __ffsll __builtin_ffsll
#define __float_as_uint emulator::same_bits<unsigned>
#define __uint_as_float emulator::same_bits<float>

void __syncthreads() { emulator::wait(emulator::at_block_barrier, blockDim.x); }

unsigned long long __shfl_xor_sync(unsigned, unsigned long long value, int mask) {
  const int partner = threadIdx.x % 32 ^ mask;
  return emulator::exchange(value)[partner];
}

unsigned __ballot_sync(unsigned, bool vote) {
  const unsigned long long* votes = emulator::exchange(vote);
  unsigned bits = 0;
  for (int lane = 0; lane < 32; lane++) bits |= unsigned(votes[lane]) << lane;
  return bits;
}

#define EMULATE(name, Args)                                               \
  extern "C" int emulate_##name(const void* args, int blocks, int size) { \
    return emulator::launch(name, args, blocks, size);                    \
  }                                                                       \
  extern "C" int size_of_##name() { return sizeof(Args); }

#include "kernels.cu"
