// The primitives that have a body for each target: AVX2, and one for any team that serves CUDA
// and other CPUs. The bodies do the same arithmetic in the same order, so they give the same bits.

// A neighbour's field, set up to be sampled at the moving part's position.
struct Neighbour {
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

constexpr int PROBES = 8;       // Positions that are sampled together.
constexpr int CELL_BLOCK = 16;  // Patches and cost maps are padded to this many columns.
constexpr int FULL = 65535;     // A cost map saturates here.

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

// Adds the terms of the neighbours in hand one after the other, because floats do not associate.
ALWAYS_INLINE void add_in_order(Team team, f32* costs, const f32* terms) {
  for (int turn = 0; turn < NEIGHBOURS_AT_ONCE; turn++) {
    VECTOR_LOOP
    for (int k = 0; k < OWN_PROBES; k++)
      costs[k] += team.read(terms[k], turn * PROBE_LANES + team.lane() % PROBE_LANES);
  }
}

// The first number from 0 on that, added to `start`, is the same as `own` within each run of `period`.
INLINE int first_owned(int own, int start, int period) { return (own - start) & (period - 1); }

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

#if defined(__AVX2__) && !defined(__CUDACC__)

inline __m256 all(f32 value) { return _mm256_set1_ps(value); }
inline __m256i load(const void* from) { return _mm256_loadu_si256(static_cast<const __m256i*>(from)); }

// The numbers of a byte's set bits, in order. It has no branch, since they are too irregular to predict.
inline __m256i set_bit_numbers(u32 bits) {
  const u64 packed = _pext_u64(0x0706050403020100, _pdep_u64(bits, 0x0101010101010101) * 255);
  return _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(packed));
}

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

inline void add_patch(Team, u16* cells, int first_cell, int pitch, const u8* patch, int width, int blocks,
                      int rows, int weight) {
  u16* const map = cells + first_cell;
  const __m256i factor = _mm256_set1_epi16(i16(weight));
  for (int x = 0; x < blocks * CELL_BLOCK; x += CELL_BLOCK) {
    for (int y = 0; y < rows; y++) {
      const __m256i cells = _mm256_cvtepu8_epi16(_mm_loadu_si128((const __m128i*)(patch + y * width + x)));
      u16* to = map + y * pitch + x;
      _mm256_storeu_si256((__m256i*)to, _mm256_adds_epu16(load(to), _mm256_mullo_epi16(cells, factor)));
    }
  }
}

inline u32 cheapest_cell(Team, const u16* map, int cells) {
  __m256i least = load(map);
#pragma GCC unroll 4
  for (int cell = CELL_BLOCK; cell < cells; cell += CELL_BLOCK)
    least = _mm256_min_epu16(least, load(map + cell));
  const __m128i half = _mm_min_epu16(_mm256_castsi256_si128(least), _mm256_extracti128_si256(least, 1));
  const u32 cost = _mm_cvtsi128_si32(_mm_minpos_epu16(half)) & FULL;
#pragma GCC unroll 4
  for (int cell = 0; cell < cells; cell += CELL_BLOCK) {
    const u32 equal =
        _mm256_movemask_epi8(_mm256_cmpeq_epi16(load(map + cell), _mm256_set1_epi16(i16(cost))));
    if (equal) return cost << 16 | (cell + _tzcnt_u32(equal) / 2);
  }
  return ~0u;
}

// The gather instruction is microcode on many CPUs, and slower than this.
inline __m256i node_pairs(const i16* nodes, const u32* at) {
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

// Lists, in order, the boxes that meet `box`. `sides` holds all x0, then y0, x1 and y1, `stride` apart.
// A barrier.
INLINE int find_boxes(Team team, const f32* sides, int stride, int count, Box box, i32* found) {
  return list_wanted(team, found, count, [&](int k) -> bool {
    return (sides[k] < box.x1) & (box.x0 < sides[2 * stride + k]) & (sides[stride + k] < box.y1) &
           (box.y0 < sides[3 * stride + k]);
  });
}

// Adds `weight` times some blocks of a patch's rows to the cost map. Each cell of the map belongs to the same
// lane whatever the patch, so patches need no barrier between them. The padding has no one owner, but
// stays FULL.
INLINE void add_patch(Team team, u16* cells, int first_cell, int pitch, const u8* patch, int width,
                      int blocks, int rows, int weight) {
  constexpr int across = LANES < CELL_BLOCK ? LANES : CELL_BLOCK, down = LANES / across;
  const int first_row = (first_cell + CELL_BLOCK) / pitch;  // A patch may begin in the padding before it.
  u16* const map = cells + first_cell;
  for (int y = first_owned(team.lane() / across, first_row, down); y < rows; y += down) {
    for (int x = first_owned(team.lane(), first_cell, across); x < blocks * CELL_BLOCK; x += across) {
      const u16 added = u16(patch[y * width + x] * weight), cost = map[y * pitch + x];
      map[y * pitch + x] = u16(cost + lesser(added, u16(FULL - cost)));
    }
  }
}

// The first cell of least cost, as cost << 16 | cell.
INLINE u32 cheapest_cell(Team team, const u16* map, int cells) {
  u32 least = ~0u;
  FOR_LANES(cell, 0, cells) least = lesser(u32(map[cell]) << 16 | u32(cell), least);
  return team.least(least);
}

// The least of all probes' costs, as its bits with the probe's number in the lowest three.
INLINE u32 least_key(Team team, const f32* own_costs) {
  u32 least = ~0u;
  for (int k = 0; k < OWN_PROBES; k++)
    least = lesser((bits_of(own_costs[k]) & ~u32(PROBES - 1)) | u32(first_own_probe(team) + k), least);
  return team.least(least, PROBE_LANES);
}

#endif
