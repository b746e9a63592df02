// A team is the group of lanes that works on one layout: a block of one warp on a GPU, one lane on a CPU.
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
  SHORT_LOOP for (int index = (begin) + team.lane(); index < (end); index += team.size())

#ifdef __CUDACC__

#define HAS_MASKS  // It can leave out any of the lanes of a load or a store.

// A call would need the caller's object in memory. Inlined, it lives in registers.
#define INLINE __device__ __forceinline__
#define ALWAYS_INLINE INLINE
#define OUTLINED __device__ __noinline__  // For what is large and takes only values.
#define SHARED __shared__
#define VECTOR_LOOP
#define INDEPENDENT_LOOP
#define SHORT_LOOP _Pragma("unroll 1")  // Unrolling costs more in set-up than a few rounds give back.

constexpr int LANES = 32;  // A move has little parallel work, and one warp needs no barrier across the block.
constexpr int RESIDENT_TEAMS = 12;  // That a multiprocessor's registers must have room for.

INLINE int count_bits(u64 bits) { return __popcll(bits); }
INLINE int count_bits(u32 bits) { return __popc(bits); }
INLINE int lowest_bit(u64 bits) { return __ffsll(bits) - 1; }
INLINE int lowest_bit(u32 bits) { return __ffs(bits) - 1; }
INLINE void prefetch(const void*) {}  // Other teams fill the wait.
INLINE u32 bits_of(f32 value) { return __float_as_uint(value); }
INLINE f32 float_of(u32 bits) { return __uint_as_float(bits); }

struct Team {
  INLINE int index() const { return blockIdx.x; }
  INLINE int seat() const { return blockIdx.x; }
  INLINE int lane() const { return threadIdx.x; }
  INLINE static constexpr int size() { return LANES; }
  INLINE bool leads() const { return threadIdx.x == 0; }

  // The barrier: after it, each lane sees what the others wrote before it. The methods below are no barriers.
  // They pass values in registers, though no lane gets past one before all have reached it.
  INLINE void sync() const { __syncwarp(); }

  // The value that one of the lanes has.
  template <class T> INLINE T read(T value, int from) const { return __shfl_sync(~0u, value, from); }

  // The least value within each run of `width` lanes.
  template <class T> INLINE T least(T value, int width = LANES) const {
    for (int step = width / 2; step; step /= 2) {
      const T other = read(value, lane() ^ step);
      if (other < value) value = other;
    }
    return value;
  }

  INLINE int sum(int value) const {
    for (int step = LANES / 2; step; step /= 2) value += read(value, lane() ^ step);
    return value;
  }

  // A bit for each lane that says yes.
  INLINE u32 votes(bool yes) const { return __ballot_sync(~0u, yes); }

  // Gives the lanes that are `chosen` the next slots in a list of `count`, in lane order.
  INLINE int take_slot(int& count, bool chosen) const {
    const u32 takers = votes(chosen);
    const int slot = count + count_bits(takers & ((1u << lane()) - 1));
    count += count_bits(takers);
    return slot;
  }

  template <class T> INLINE void append(T* list, int& count, bool chosen, const T& item) const {
    const int slot = take_slot(count, chosen);
    if (chosen) list[slot] = item;
  }
};

#define KERNEL(name, Args)                                                                    \
  extern "C" __global__ void __launch_bounds__(LANES, RESIDENT_TEAMS) name(const Args args) { \
    name##_team(Team{}, args);                                                                \
  }

#else

#define INLINE inline
#define SHARED
#define SHORT_LOOP

constexpr int LANES = 1;

#ifdef __GNUC__
#define ALWAYS_INLINE inline __attribute__((always_inline))
#define OUTLINED inline
#ifdef __clang__
#define VECTOR_LOOP
#define INDEPENDENT_LOOP
#else
// GCC would unroll a short loop before it tries to vectorise it.
#define VECTOR_LOOP _Pragma("GCC unroll 1")
#define INDEPENDENT_LOOP _Pragma("GCC ivdep")
#endif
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
  static constexpr int size() { return LANES; }
  static constexpr bool leads() { return true; }
  void sync() const {}
  template <class T> T read(T value, int) const { return value; }
  template <class T> T least(T value, int = LANES) const { return value; }
  int sum(int value) const { return value; }
  u32 votes(bool yes) const { return yes; }
  int take_slot(int& count, bool chosen) const {
    count += chosen;
    return count - chosen;
  }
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

// Lists, in order, the numbers below `end` that are wanted, and gives their count. A barrier.
template <class Test> INLINE int list_wanted(Team team, i32* list, int end, Test is_wanted) {
  int count = 0;
  SHORT_LOOP
  for (int first = 0; first < end; first += LANES) {
    const int number = first + team.lane();
    const bool is_chosen = is_wanted(LANES > 1 ? lesser(number, end - 1) : number) & (number < end);
    if (LANES == 1 || team.votes(is_chosen)) team.append(list, count, is_chosen, number);
  }
  team.sync();
  return count;
}
