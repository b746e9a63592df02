// The primitives of cells.h on a CPU without masks: with AVX2, NEON or neither. They work on whole blocks of
// a row, and a row's padding takes what overhangs.

#ifndef HAS_MASKS

#ifdef USES_AVX2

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

#elif defined(USES_NEON)

inline void add_block(u16* cells, const u8* samples, int weight) {
  for (int half = 0; half < CELL_BLOCK; half += 8) {
    const uint16x8_t added = vmulq_n_u16(vmovl_u8(vld1_u8(samples + half)), u16(weight));
    vst1q_u16(cells + half, vqaddq_u16(vld1q_u16(cells + half), added));
  }
}

inline u32 cheapest_cell(Team, const u16* map, int cells) {
  auto folded = [&](int cell) { return vminq_u16(vld1q_u16(map + cell), vld1q_u16(map + cell + 8)); };
  uint16x8_t least = folded(0);
  for (int cell = CELL_BLOCK; cell < cells; cell += CELL_BLOCK) least = vminq_u16(least, folded(cell));
  const u32 cost = vminvq_u16(least);
  int cell = 0;
  while (vminvq_u16(folded(cell)) != cost) cell += CELL_BLOCK;
  while (map[cell] != cost) cell++;
  return cost << 16 | cell;
}

inline void stamp_block(u16* cells, const u8* depths, int weight) {
  for (int half = 0; half < CELL_BLOCK; half += 8) {
    const uint16x8_t stamped = vshll_n_u8(vld1_u8(depths + half), 8) | vdupq_n_u16(u16(weight));
    vst1q_u16(cells + half, vmaxq_u16(vld1q_u16(cells + half), stamped));
  }
}

inline void add_poles_to_block(u16* costs, const u16* cells, const Pole* poles, int count) {
  uint16x8_t left = vld1q_u16(costs), right = vld1q_u16(costs + 8);
  for (const Pole* pole = poles; pole < poles + count; pole++) {
    const uint8x16x2_t under = vld2q_u8(reinterpret_cast<const u8*>(cells + pole->offset));
    const uint8x16_t weight = under.val[0],
                     depth = vqsubq_u8(under.val[1], vdupq_n_u8(u8(pole->clear_below())));
    left = vqaddq_u16(left, vmull_u8(vget_low_u8(depth), vget_low_u8(weight)));
    right = vqaddq_u16(right, vmull_high_u8(depth, weight));
  }
  vst1q_u16(costs, left), vst1q_u16(costs + 8, right);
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

inline int map_pitch(int, int padded_columns) { return padded_columns; }

inline u16 least_of_block(const u16* cells) {
  u16 least = FULL;
  VECTOR_LOOP
  for (int k = 0; k < CELL_BLOCK; k++) least = lesser(cells[k], least);
  return least;
}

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

// A block is left unfinished once all of it costs `enough`.
inline void add_poles(Team, u16* cells, int pitch, int columns, int rows, Poles over, u32 enough) {
  constexpr int POLES = 8;  // Between two looks at that.
  for (int y = 0; y < rows; y++) {
    for (int x = 0; x < columns; x += CELL_BLOCK) {
      u16* const costs = cells + y * pitch + x;
      for (int first = 0; first < over.count && (!first || least_of_block(costs) < enough); first += POLES)
        add_poles_to_block(costs, over.depths + y * over.pitch + x, over.poles + first,
                           lesser(POLES, over.count - first));
    }
  }
}

#endif
