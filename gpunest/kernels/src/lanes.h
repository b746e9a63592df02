// The primitives that have a body for each target: AVX2, AVX-512, NEON, and one for any team that serves CUDA
// and other CPUs. The bodies do the same arithmetic in the same order, so they give the same bits.

// A neighbour's field, set up to be sampled at the moving part's position.
struct alignas(16) Neighbour {
  f32 x;
  f32 y;
  f32 cos;  // Takes an offset into the field's frame.
  f32 sin;
  f32 origin_x;
  f32 origin_y;
  f32 last_x;
  f32 last_y;
  i32 offset;
  i32 width;
  f32 clearance;  // Steps that are added to its depths.
  f32 weight;
};

struct Box {
  f32 x0;
  f32 y0;
  f32 x1;
  f32 y1;
};

// What an overlap costs, in steps of depth: nothing up to `tolerance`, then its depth and a fee.
struct Tariff {
  f32 tolerance;
  f32 fee;
};

constexpr int PROBES = 8;  // Positions that are sampled together.

// How a team shares out the probes against a list of neighbours. On a GPU a lane has one probe, and four
// neighbours are priced at once. On a CPU the one lane has all probes, as a vector.
constexpr int PROBE_LANES = LANES < PROBES ? LANES : PROBES;
constexpr int OWN_PROBES = PROBES / PROBE_LANES;
constexpr int NEIGHBOURS_AT_ONCE = LANES / PROBE_LANES;

INLINE int first_own_probe(Team team) { return team.lane() % PROBE_LANES * OWN_PROBES; }
INLINE int own_neighbour(Team team) { return team.lane() / PROBE_LANES; }

// What one probe has, given what each lane has for its own.
INLINE f32 of_probe(Team team, const f32* own, int probe) {
  return team.read(own[probe % OWN_PROBES], probe / OWN_PROBES);
}

// Of the probes that belong with the lane's own.
INLINE u32 own_votes(Team team, bool yes) {
  return team.votes(yes) >> own_neighbour(team) * PROBE_LANES & ((1u << PROBE_LANES) - 1);
}

// Adds the terms of the neighbours in hand one after the other, because floats do not associate.
ALWAYS_INLINE void add_in_order(Team team, f32* costs, const f32* terms) {
  for (int turn = 0; turn < NEIGHBOURS_AT_ONCE; turn++) {
    VECTOR_LOOP
    for (int k = 0; k < OWN_PROBES; k++)
      costs[k] += team.read(terms[k], turn * PROBE_LANES + team.lane() % PROBE_LANES);
  }
}

// The cell of a field that a position lies in, read along its lower side and its upper one.
struct FieldCell {
  f32 low;
  f32 high;
  f32 low_rise;  // From one end of the side to the other.
  f32 high_rise;
  f32 v;  // How far up in it the position is.
};

INLINE FieldCell cell_at(const Neighbour& other, const i16* depths, f32 x, f32 y) {
  x -= other.x, y -= other.y;
  f32 u = clamped((other.cos * x + other.sin * y) + other.origin_x, 0.0f, other.last_x);
  f32 v = clamped((other.cos * y - other.sin * x) + other.origin_y, 0.0f, other.last_y);
  const i16 *lower = depths + (other.offset + int(v) * other.width + int(u)), *upper = lower + other.width;
  u -= f32(int(u)), v -= f32(int(v));
  const f32 low_rise = f32(lower[1] - lower[0]), high_rise = f32(upper[1] - upper[0]);
  return FieldCell{f32(lower[0]) + u * low_rise, f32(upper[0]) + u * high_rise, low_rise, high_rise, v};
}

INLINE f32 depth_at(const Neighbour& other, const i16* depths, f32 x, f32 y) {
  const FieldCell cell = cell_at(other, depths, x, y);
  return (cell.low + other.clearance) + cell.v * (cell.high - cell.low);
}

INLINE f32 charge(f32 depth, Tariff tariff) { return depth > tariff.tolerance ? depth + tariff.fee : 0.0f; }

#ifdef USES_AVX2

inline __m256 all(f32 value) { return _mm256_set1_ps(value); }
inline __m256i load(const void* from) { return _mm256_loadu_si256(static_cast<const __m256i*>(from)); }

// The numbers of a byte's set bits, in order. It has no branch, since they are too irregular to predict.
inline __m256i set_bit_numbers(u32 bits) {
  const u64 packed = _pext_u64(0x0706050403020100, _pdep_u64(bits, 0x0101010101010101) * 255);
  return _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(packed));
}

// Here `sides` holds all x0, then y0, x1 and y1, `stride` apart.
inline void put_box(f32* sides, int stride, int k, Box box) {
  sides[k] = box.x0, sides[stride + k] = box.y0, sides[2 * stride + k] = box.x1,
  sides[3 * stride + k] = box.y1;
}

#ifdef USES_AVX512

inline int find_boxes(Team, const f32* sides, int stride, int count, Box box, i32* found) {
  __m512i numbers = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  int total = 0;
  for (int first = 0; first < count; first += 16) {
    const u16 exist = u16(_bzhi_u32(~0u, lesser(count - first, 16)));
    auto side = [&](int which) { return _mm512_maskz_loadu_ps(exist, sides + which * stride + first); };
    const u16 across = _mm512_mask_cmplt_ps_mask(
        _mm512_mask_cmplt_ps_mask(exist, side(0), _mm512_set1_ps(box.x1)), _mm512_set1_ps(box.x0), side(2));
    const u16 hits = _mm512_mask_cmplt_ps_mask(
        _mm512_mask_cmplt_ps_mask(across, side(1), _mm512_set1_ps(box.y1)), _mm512_set1_ps(box.y0), side(3));
    _mm512_mask_storeu_epi32(found + total, exist, _mm512_maskz_compress_epi32(hits, numbers));
    total += count_bits(hits);
    numbers = _mm512_add_epi32(numbers, _mm512_set1_epi32(16));
  }
  return total;
}

#else

inline int find_boxes(Team, const f32* sides, int stride, int count, Box box, i32* found) {
  int total = 0;
  for (int first = 0; first < count; first += 8) {
    auto side = [&](int which) { return _mm256_loadu_ps(sides + which * stride + first); };
    auto below = [](__m256 a, __m256 b) { return _mm256_cmp_ps(a, b, _CMP_LT_OQ); };
    const __m256 across = _mm256_and_ps(below(side(0), all(box.x1)), below(all(box.x0), side(2)));
    const __m256 up = _mm256_and_ps(below(side(1), all(box.y1)), below(all(box.y0), side(3)));
    u32 hits = _bzhi_u32(_mm256_movemask_ps(_mm256_and_ps(across, up)), lesser(count - first, 8));
    const __m256i numbers = _mm256_add_epi32(set_bit_numbers(hits), _mm256_set1_epi32(first));
    _mm256_storeu_si256((__m256i*)(found + total), numbers);
    total += count_bits(hits);
  }
  return total;
}

#endif

// The gather instruction is microcode on many CPUs, and slower than this.
ALWAYS_INLINE __m256i node_pairs(const i16* nodes, const u32* at) {
  auto one = [&](int k) { return _mm256_broadcastd_epi32(_mm_loadu_si32(nodes + at[k])); };
  auto two = [&](int k) { return _mm256_blend_epi32(one(k), one(k + 1), 0xaa); };
  auto four = [&](int k) { return _mm256_blend_epi32(two(k), two(k + 2), 0xcc); };
  return _mm256_blend_epi32(four(0), four(4), 0xf0);
}

inline u32 least_of(__m256i keys) {
  __m128i least = _mm_min_epu32(_mm256_castsi256_si128(keys), _mm256_extracti128_si256(keys, 1));
  least = _mm_min_epu32(least, _mm_shuffle_epi32(least, 0x4e));
  return _mm_cvtsi128_si32(_mm_min_epu32(least, _mm_shuffle_epi32(least, 0xb1)));
}

inline u32 least_key(Team, const f32* costs) {
  const __m256i rounded = _mm256_andnot_si256(_mm256_set1_epi32(PROBES - 1), load(costs));
  return least_of(_mm256_or_si256(rounded, _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7)));
}

#else

struct alignas(16) AlignedBox : Box {};  // It takes one load.

INLINE void put_box(f32* sides, int, int k, Box box) {
  reinterpret_cast<AlignedBox*>(sides)[k] = AlignedBox{box};
}

#ifdef USES_NEON

inline float32x4_t all(f32 value) { return vdupq_n_f32(value); }

inline u32 bits_of(uint32x4_t truths) { return vaddvq_u32(truths & uint32x4_t{1, 2, 4, 8}); }

inline int find_boxes(Team, const f32* sides, int, int count, Box box, i32* found) {
  int total = 0;
  for (int first = 0; first < count; first += 4) {
    const float32x4x4_t other = vld4q_f32(sides + 4 * first);
    const uint32x4_t across = vcltq_f32(other.val[0], all(box.x1)) & vcltq_f32(all(box.x0), other.val[2]);
    const uint32x4_t up = vcltq_f32(other.val[1], all(box.y1)) & vcltq_f32(all(box.y0), other.val[3]);
    for (u32 hits = bits_of(across & up) & ((1u << lesser(count - first, 4)) - 1); hits; hits &= hits - 1)
      found[total++] = first + lowest_bit(hits);
  }
  return total;
}

#else

// Lists, in order, the boxes that meet `box`. A barrier.
INLINE int find_boxes(Team team, const f32* sides, int, int count, Box box, i32* found) {
  return list_wanted(team, found, count, [&](int k) -> bool {
    const AlignedBox other = reinterpret_cast<const AlignedBox*>(sides)[k];
    return (other.x0 < box.x1) & (box.x0 < other.x1) & (other.y0 < box.y1) & (box.y0 < other.y1);
  });
}

#endif

// The least of all probes' costs, as its bits with the probe's number in the lowest three.
INLINE u32 least_key(Team team, const f32* own_costs) {
  u32 least = ~0u;
  for (int k = 0; k < OWN_PROBES; k++)
    least = lesser((bits_of(own_costs[k]) & ~u32(PROBES - 1)) | u32(first_own_probe(team) + k), least);
  return team.least(least, PROBE_LANES);
}

#endif
