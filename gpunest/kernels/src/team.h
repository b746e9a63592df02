// A team is the group of lanes that works on one layout: a thread block on a GPU, one lane on a CPU.
// Kernels are written against it once. Every lane of a team follows the same control flow, and loops
// are shared out with FOR_LANES. A kernel must give the same bits for every size of team.
//
// NVRTC has no standard headers, so kernels use only what this file and lanes.h declare.

typedef unsigned char u8;
typedef short i16;
typedef unsigned short u16;
typedef int i32;
typedef unsigned int u32;
typedef long long i64;
typedef unsigned long long u64;
typedef float f32;
typedef double f64;

#define FOR_LANES(index, begin, end) \
  for (int index = (begin) + team.lane(); index < (end); index += team.size())

#ifdef __CUDACC__

#define INLINE __device__ inline
#define ALWAYS_INLINE INLINE
#define OUTLINED __device__ __noinline__  // NVRTC inlines all else, and takes long over many large copies.
#define SHARED __shared__
#define VECTOR_LOOP
#define INDEPENDENT_LOOP
#define MAX_LANES 256
#define WARP 32

INLINE int count_bits(u64 bits) { return __popcll(bits); }
INLINE int lowest_bit(u64 bits) { return __ffsll(bits) - 1; }
INLINE void prefetch(const void*) {}  // Other teams fill the wait.
INLINE u32 bits_of(f32 value) { return __float_as_uint(value); }
INLINE f32 float_of(u32 bits) { return __uint_as_float(bits); }

struct Team {
  u64* per_warp;  // Shared memory, where the warps of a team meet.

  INLINE int index() const { return blockIdx.x; }
  INLINE int seat() const { return blockIdx.x; }
  INLINE int lane() const { return threadIdx.x; }
  INLINE int size() const { return blockDim.x; }
  INLINE bool leads() const { return threadIdx.x == 0; }
  INLINE void sync() const { __syncthreads(); }

  // The least of the lanes' values. It is also a barrier.
  INLINE u64 min(u64 value) const {
    for (int step = WARP / 2; step; step /= 2) {
      u64 other = __shfl_xor_sync(~0u, value, step);
      if (other < value) value = other;
    }
    if (lane() % WARP == 0) per_warp[lane() / WARP] = value;
    sync();
    for (int warp = 0; warp < size() / WARP; warp++)
      if (per_warp[warp] < value) value = per_warp[warp];
    sync();
    return value;
  }

  // Appends the items of the lanes that are `chosen` to a list of `count`, in lane order. A barrier.
  template <class T> INLINE void append(T* list, int& count, bool chosen, const T& item) const {
    u64 votes = __ballot_sync(~0u, chosen);
    if (lane() % WARP == 0) per_warp[lane() / WARP] = count_bits(votes);
    sync();
    int slot = count + count_bits(votes & ((1ull << lane() % WARP) - 1));
    for (int warp = 0; warp < size() / WARP; warp++) {
      if (warp < lane() / WARP) slot += int(per_warp[warp]);
      count += int(per_warp[warp]);
    }
    if (chosen) list[slot] = item;
    sync();
  }
};

#define KERNEL(name, Args)                                                           \
  extern "C" __global__ void __launch_bounds__(MAX_LANES, 1) name(const Args args) { \
    __shared__ u64 per_warp[MAX_LANES / WARP];                                       \
    name##_team(Team{per_warp}, args);                                               \
  }

#else

#define INLINE inline
#define SHARED

#ifdef __GNUC__
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define OUTLINED inline
// GCC would unroll a short loop before it tries to vectorise it.
#define VECTOR_LOOP _Pragma("GCC unroll 1")
#define INDEPENDENT_LOOP _Pragma("GCC ivdep")
inline int count_bits(u64 bits) { return __builtin_popcountll(bits); }
inline int lowest_bit(u64 bits) { return __builtin_ctzll(bits); }
inline void prefetch(const void* address) { __builtin_prefetch(address); }
#else
#define VECTOR_LOOP
#define INDEPENDENT_LOOP
#define ALWAYS_INLINE __forceinline
#define OUTLINED inline
#define __restrict__ __restrict
inline int count_bits(u64 bits) { return int(std::bitset<64>(bits).count()); }
inline int lowest_bit(u64 bits) { return count_bits(~bits & (bits - 1)); }
inline void prefetch(const void*) {}
#endif
inline u32 bits_of(f32 value) {
  u32 bits;
  std::memcpy(&bits, &value, sizeof bits);
  return bits;
}
inline f32 float_of(u32 bits) {
  f32 value;
  std::memcpy(&value, &bits, sizeof value);
  return value;
}

struct Team {
  int number;
  int worker;

  int index() const { return number; }
  int seat() const { return worker; }  // No two teams that run at the same time have the same one.
  static constexpr int lane() { return 0; }
  static constexpr int size() { return 1; }
  static constexpr bool leads() { return true; }
  void sync() const {}
  u64 min(u64 value) const { return value; }
  template <class T> void append(T* list, int& count, bool chosen, const T& item) const {
    list[count] = item;  // Whether it is chosen is too irregular to branch on.
    count += chosen;
  }
};

// Each team copies the arguments, which might share a cache line with something that another one writes.
#define KERNEL(name, Args)                                                                     \
  EXPORT void name(const Args* args, int teams, int workers) {                                 \
    run_teams(teams, workers,                                                                  \
              [args](int team, int worker) { name##_team(Team{team, worker}, Args(*args)); }); \
  }

#endif

template <class T> INLINE T lesser(T a, T b) { return a < b ? a : b; }
template <class T> INLINE T greater(T a, T b) { return a > b ? a : b; }
INLINE int nearest(f32 value) { return int(floorf(value + 0.5f)); }
template <class T> INLINE T clamped(T value, T low, T high) { return greater(lesser(value, high), low); }
