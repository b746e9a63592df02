// The primitives on maps of 16-bit cells: cost maps, and the depth maps that some are made from. Each has a
// body for CUDA, for AVX2 and for other CPUs, which pick the same cells.
//
// A CPU works on whole blocks of a row, and a row's padding takes what overhangs. On a GPU each lane has a
// column, and a cost map has a fixed pitch and no padding, so that twelve fit a multiprocessor.

constexpr int CELL_BLOCK = 16;   // Patches and stamps are padded to this many columns.
constexpr int FULL = 65535;      // A cost map saturates here.
constexpr int MAP_COLUMNS = 64;  // A larger room is scanned through a window at a random place.
constexpr int MAP_ROWS = 56;
constexpr int CELL_GRAIN =
    LANES > 1 ? 1 : CELL_BLOCK;  // What is added to a map is clipped to multiples of it.
constexpr int MAP_PADDING = LANES > 1 ? 0 : CELL_BLOCK;
constexpr int MAP_CELLS = MAP_PADDING + MAP_ROWS * (MAP_COLUMNS + MAP_PADDING);

// Some of the rows and columns of a patch or a stamp, and where they go in a map.
struct Cutout {
  i32 first_cell;
  i32 first_sample;
  i32 width;  // From one row of samples to the next.
  i32 columns;
  i32 rows;
  i32 weight;
};

INLINE Cutout of_lane(Team team, Cutout own, int lane) {
  auto its = [&](int value) { return team.read(value, lane); };
  return Cutout{its(own.first_cell), its(own.first_sample), its(own.width),
                its(own.columns),    its(own.rows),         its(own.weight)};
}

struct alignas(8) Pole {
  i32 offset;  // Among the cells of a depth map.
  u32 limits;  // The depth at which it begins to overlap, in the high byte of each half.

  INLINE static Pole at(int offset, int depth) { return Pole{offset, u32(depth) * 0x01000100u}; }
  INLINE int clear_below() const { return limits >> 24; }
};

// The poles of a part, over the depth map under the first cell of a cost map.
struct Poles {
  const Pole* poles;
  int count;  // If it is odd, one more follows that overlaps nothing.
  const u16* depths;
  int pitch;
};

// A depth map's cell has the depth in its high byte and the weight in its low one.
INLINE int pole_cost(Pole pole, u32 under) {
  return greater(int(under >> 8) - pole.clear_below(), 0) * int(under & 255);
}

#ifdef __CUDACC__

// Each cell gets a little noise, by its number in rows of `numbering` cells. A lane has two next to each
// other.
INLINE void clear_costs(Team team, u16* cells, int, int columns, int rows, int numbering, u16 salt) {
  const int x = 2 * team.lane();
  const u32 padding = (x < columns ? 0 : FULL) | (x + 1 < columns ? 0 : u32(FULL) << 16);
  const u32 step = u32(salt) << 16;
  u32 left = x * step;
  for (int y = 0; y < rows; y++, left += numbering * step) {
    const u32 noise = left >> 30 | (left + step) >> 30 << 16;
    reinterpret_cast<u32*>(cells)[y * (MAP_COLUMNS / 2) + team.lane()] = noise | padding;
  }
}

INLINE void add_sample(u16& cell, u32 sample, u32 weight) {
  cell = u16(lesser(cell + sample * weight, u32(FULL)));
}

// For patches of a known width, so that rows lie at constant offsets. Narrow ones are added two rows at a
// time.
template <int WIDTH> INLINE void add_rows(Team team, u16* cells, const u8* samples, Cutout patch) {
  constexpr int AT_ONCE = LANES / WIDTH;
  const int x = team.lane() % WIDTH, y = team.lane() / WIDTH;
  const u8* from = samples + (patch.first_sample + team.lane());
  u16* to = cells + patch.first_cell + y * MAP_COLUMNS + x;
  SHORT_LOOP
  for (int left = x < patch.columns ? patch.rows - y : 0; left > 0; left -= 4 * AT_ONCE) {
    for (int k = 0; k < 4; k++) {
      if (left > k * AT_ONCE) add_sample(to[k * AT_ONCE * MAP_COLUMNS], from[k * LANES], patch.weight);
    }
    from += 4 * LANES, to += 4 * AT_ONCE * MAP_COLUMNS;
  }
}

// A barrier.
INLINE void add_patch(Team team, u16* cells, int, const u8* samples, Cutout patch) {
  if (patch.width == LANES) {
    add_rows<LANES>(team, cells, samples, patch);
  } else if (patch.width == CELL_BLOCK) {
    add_rows<CELL_BLOCK>(team, cells, samples, patch);
  } else {
    FOR_LANES(x, 0, patch.columns) {
      const u8* from = samples + (patch.first_sample + x);
      u16* to = cells + patch.first_cell + x;
      for (int y = patch.rows; y > 0; y--, from += patch.width, to += MAP_COLUMNS)
        add_sample(*to, *from, patch.weight);
    }
  }
  team.sync();
}

// The first cell of least cost, as cost << 16 | cell.
INLINE u32 cheapest_cell(Team team, const u16* cells, int count) {
  u32 left = ~0u, right = ~0u;
  for (int first = 0; first < count; first += MAP_COLUMNS) {
    const u32 both = reinterpret_cast<const u32*>(cells + first)[team.lane()];
    left = lesser(both * 0x10000 + first, left);
    right = lesser((both & 0xffff0000) | first, right);
  }
  return team.least(lesser(left, right + 1) + 2 * team.lane());
}

// Each cell keeps the deepest sample, with its weight. A barrier.
INLINE void add_stamp(Team team, u16* cells, int pitch, const u8* samples, Cutout stamp) {
  FOR_LANES(x, 0, stamp.columns) {
    const u8* from = samples + (stamp.first_sample + x);
    u16* to = cells + (stamp.first_cell + x);
    for (int y = 0; y < stamp.rows; y++, from += stamp.width, to += pitch)
      *to = u16(greater(u32(*from) * 256 + stamp.weight, u32(*to)));
  }
  team.sync();
}

// Adds each pole's overlap with the cell under it, times that cell's weight. A row is left unfinished once
// all of it costs `enough`, which few poles do to most rows.
INLINE void add_poles(Team team, u16* cells, int, int columns, int rows, Poles over, u32 enough) {
  const int left = lesser(team.lane(), columns - 1), right = lesser(team.lane() + LANES, columns - 1);
  SHORT_LOOP
  for (int y = 0; y < rows; y++) {
    u16* own = cells + y * MAP_COLUMNS + team.lane();
    const u16 *under_left = over.depths + (y * over.pitch + left), *under_right = under_left + (right - left);
    u32 left_cost = own[0], right_cost = own[LANES];
    SHORT_LOOP
    for (int k = 0; k < over.count && team.votes(lesser(left_cost, right_cost) < enough); k += 2) {
      for (int next = k; next < k + 2; next++) {
        const Pole pole = over.poles[next];
        left_cost += pole_cost(pole, under_left[pole.offset]);
        right_cost += pole_cost(pole, under_right[pole.offset]);
      }
    }
    own[0] = u16(lesser(left_cost, u32(FULL))), own[LANES] = u16(lesser(right_cost, u32(FULL)));
  }
}

#else

#ifdef __AVX2__

inline void add_block(u16* cells, const u8* samples, int weight) {
  const __m256i wide = _mm256_cvtepu8_epi16(_mm_loadu_si128((const __m128i*)samples));
  const __m256i added = _mm256_mullo_epi16(wide, _mm256_set1_epi16(i16(weight)));
  _mm256_storeu_si256((__m256i*)cells, _mm256_adds_epu16(load(cells), added));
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

ALWAYS_INLINE void stamp_block(u16* cells, const u8* depths, int weight) {
  const __m256i high = _mm256_slli_epi16(_mm256_cvtepu8_epi16(_mm_loadu_si128((const __m128i*)depths)), 8);
  const __m256i stamped = _mm256_or_si256(high, _mm256_set1_epi16(i16(weight)));
  _mm256_storeu_si256((__m256i*)cells, _mm256_max_epu16(load(cells), stamped));
}

ALWAYS_INLINE void add_poles_to_block(u16* costs, const u16* cells, const Pole* poles, int count) {
  __m256i sum = load(costs);
  for (const Pole* pole = poles; pole < poles + count; pole++) {
    const __m256i under = load(cells + pole->offset);
    const __m256i limits = _mm256_set1_epi32(pole->limits);
    const __m256i depth = _mm256_srli_epi16(_mm256_subs_epu8(under, limits), 8);
    const __m256i weight = _mm256_and_si256(under, _mm256_set1_epi16(255));
    sum = _mm256_adds_epu16(sum, _mm256_mullo_epi16(depth, weight));
  }
  _mm256_storeu_si256((__m256i*)costs, sum);
}

#else

inline u16 saturated(u16 cost, u16 added) { return u16(cost + lesser(added, u16(FULL - cost))); }

inline void add_block(u16* __restrict__ cells, const u8* samples, int weight) {
  VECTOR_LOOP
  for (int k = 0; k < CELL_BLOCK; k++) cells[k] = saturated(cells[k], u16(samples[k] * weight));
}

inline u32 cheapest_cell(Team, const u16* cells, int count) {
  u32 least = ~0u;
  for (int cell = 0; cell < count; cell++) least = lesser(u32(cells[cell]) << 16 | u32(cell), least);
  return least;
}

inline void stamp_block(u16* __restrict__ cells, const u8* depths, int weight) {
  VECTOR_LOOP
  for (int k = 0; k < CELL_BLOCK; k++) cells[k] = greater(u16(depths[k] << 8 | weight), cells[k]);
}

inline void add_poles_to_block(u16* __restrict__ costs, const u16* cells, const Pole* poles, int count) {
  for (const Pole* pole = poles; pole < poles + count; pole++) {
    VECTOR_LOOP
    for (int k = 0; k < CELL_BLOCK; k++)
      costs[k] = saturated(costs[k], u16(pole_cost(*pole, cells[pole->offset + k])));
  }
}

#endif

inline void clear_costs(Team, u16* cells, int pitch, int columns, int rows, int numbering, u16 salt) {
  for (int x = -MAP_PADDING; x < 0; x++) cells[x] = FULL;
  for (int x = 0; x < pitch; x += CELL_BLOCK) {
    u16 noise[CELL_BLOCK], padding[CELL_BLOCK];
    VECTOR_LOOP
    for (u16 k = 0; k < CELL_BLOCK; k++) {
      noise[k] = u16(u32(u16(x + k)) * salt);
      padding[k] = i16(k) < i16(columns - x) ? 0 : FULL;
    }
    for (int y = 0; y < rows; y++) {
      VECTOR_LOOP
      for (int k = 0; k < CELL_BLOCK; k++) {
        cells[y * pitch + x + k] = noise[k] >> 14 | padding[k];
        noise[k] += u16(numbering * salt);
      }
    }
  }
}

inline void add_patch(Team, u16* cells, int pitch, const u8* samples, Cutout patch) {
  cells += patch.first_cell, samples += patch.first_sample;
  for (int x = 0; x < patch.columns; x += CELL_BLOCK) {
    for (int y = 0; y < patch.rows; y++)
      add_block(cells + y * pitch + x, samples + y * patch.width + x, patch.weight);
  }
}

inline void add_stamp(Team, u16* cells, int pitch, const u8* samples, Cutout stamp) {
  cells += stamp.first_cell, samples += stamp.first_sample;
  for (int y = 0; y < stamp.rows; y++) {
    for (int x = 0; x < stamp.columns; x += CELL_BLOCK)
      stamp_block(cells + y * pitch + x, samples + y * stamp.width + x, stamp.weight);
  }
}

inline void add_poles(Team, u16* cells, int pitch, int columns, int rows, Poles over, u32) {
  for (int y = 0; y < rows; y++) {
    for (int x = 0; x < columns; x += CELL_BLOCK)
      add_poles_to_block(cells + y * pitch + x, over.depths + y * over.pitch + x, over.poles, over.count);
  }
}

#endif
