// Runs the CUDA source, unchanged, on the host. Each thread of a block is a fiber that runs until it
// meets a barrier; the next one is drawn at random. A lane that reads what another has yet to write, or
// has already overwritten, therefore gives a different result from the one-lane build.

#undef _FORTIFY_SOURCE  // It forbids jumps between stacks.

#include <math.h>
#include <setjmp.h>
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
  ucontext_t context;  // For its start. After that it jumps, which needs no system call.
  jmp_buf resumption;
  bool has_started;
  std::unique_ptr<char[]> stack;
};
constexpr int WARP = 32;
constexpr int STACK_BYTES = 256 * 1024;

Index thread, block;
std::vector<Lane> lanes;
std::vector<int> runnable, at_barrier, at_exchange;
std::function<void()> body;
std::mt19937 random_lane;
jmp_buf scheduler;
int finished;

void wait(std::vector<int>& barrier) {
  const int me = thread.x;
  barrier.push_back(me);
  if (barrier.size() == WARP) {
    runnable.insert(runnable.end(), barrier.begin(), barrier.end());
    barrier.clear();
  }
  if (!_setjmp(lanes[me].resumption)) _longjmp(scheduler, 1);
}

// Every lane of the warp offers a value. Two buffers in turn, so that a fast lane spoils nothing.
const unsigned long long* exchange(unsigned long long value) {
  static unsigned long long offered[2][WARP];
  static int round[WARP];
  const int me = thread.x, buffer = round[me]++ % 2;
  offered[buffer][me] = value;
  wait(at_exchange);
  return offered[buffer];
}

// False if some lanes wait at a barrier that the others never reach.
bool run_block() {
  lanes.resize(WARP);
  finished = 0;
  for (int lane = 0; lane < WARP; lane++) {
    if (!lanes[lane].stack) lanes[lane].stack.reset(new char[STACK_BYTES]);
    getcontext(&lanes[lane].context);
    lanes[lane].context.uc_stack = {lanes[lane].stack.get(), 0, STACK_BYTES};
    lanes[lane].has_started = false;
    makecontext(&lanes[lane].context, +[] { body(), finished++, _longjmp(scheduler, 1); }, 0);
    runnable.push_back(lane);
  }
  while (!runnable.empty()) {
    std::swap(runnable[random_lane() % runnable.size()], runnable.back());
    thread.x = runnable.back();
    runnable.pop_back();
    if (_setjmp(scheduler)) continue;
    if (lanes[thread.x].has_started) _longjmp(lanes[thread.x].resumption, 1);
    lanes[thread.x].has_started = true;
    setcontext(&lanes[thread.x].context);
  }
  at_barrier.clear(), at_exchange.clear();
  return finished == WARP;
}

template <class Args> int launch(void (*kernel)(Args), const void* args, int blocks) {
  body = [=] { kernel(*static_cast<const Args*>(args)); };
  for (block.x = blocks - 1; block.x >= 0; block.x--)
    if (!run_block()) return 1;
  return 0;
}

template <class To, class From> To same_bits(From from) {
  To to = {};
  std::memcpy(&to, &from, sizeof to < sizeof from ? sizeof to : sizeof from);
  return to;
}

}  // namespace emulator

#define __CUDACC__
#define __device__
#define __noinline__
#define __forceinline__ inline
#define __global__
#define __shared__ static
#define __launch_bounds__(lanes, blocks)
#define threadIdx emulator::thread
#define blockIdx emulator::block
#define __popcll __builtin_popcountll
#define __popc __builtin_popcount
#define __ffs __builtin_ffs
#define __ffsll __builtin_ffsll
#define __float_as_uint emulator::same_bits<unsigned>
#define __uint_as_float emulator::same_bits<float>

void __syncwarp() { emulator::wait(emulator::at_barrier); }

template <class T> T __shfl_sync(unsigned, T value, int from) {
  return emulator::same_bits<T>(emulator::exchange(emulator::same_bits<unsigned long long>(value))[from]);
}

unsigned __ballot_sync(unsigned, bool vote) {
  const unsigned long long* votes = emulator::exchange(vote);
  unsigned bits = 0;
  for (int lane = 0; lane < 32; lane++) bits |= unsigned(votes[lane]) << lane;
  return bits;
}

#define EMULATE(name, Args)                                     \
  extern "C" int emulate_##name(const void* args, int blocks) { \
    return emulator::launch(name, args, blocks);                \
  }                                                             \
  extern "C" int size_of_##name() { return sizeof(Args); }

#include "kernels.cu"
