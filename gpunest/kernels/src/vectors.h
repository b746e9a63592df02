// The small primitives of the search on distance fields. Each works on one lane's PROBES values or
// CELL_BLOCK cells, and has a body for AVX2 and one for CUDA and other CPUs, which give the same bits.

struct Pole {
  i32 offset;  // Among the cells of a depth map.
  u32 limits;  // The depth at which it begins to overlap, in the high byte of each half.

  INLINE static Pole at(int offset, int depth) { return Pole{offset, u32(depth) * 0x01000100u}; }
  INLINE int clear_below() const { return limits >> 24; }
};

#if defined(__AVX2__) && !defined(__CUDACC__)

ALWAYS_INLINE void load_node_pairs(const i16* nodes, const u32* at, i32* pairs) {
  asm("" : "+r"(at) : "m"(*(const u32(*)[PROBES])at));  // Reading them back is cheaper than GCC's extracts.
  _mm256_store_si256((__m256i*)pairs, node_pairs(nodes, at));
}

ALWAYS_INLINE u32 bits_above(const f32* values, f32 floor) {
  return _mm256_movemask_ps(_mm256_cmp_ps(_mm256_loadu_ps(values), all(floor), _CMP_GT_OQ));
}

ALWAYS_INLINE f32 greatest_of(const f32* values) {
  const __m256 eight = _mm256_loadu_ps(values);
  const __m128 four = _mm_max_ps(_mm256_castps256_ps128(eight), _mm256_extractf128_ps(eight, 1));
  const __m128 two = _mm_max_ps(four, _mm_movehl_ps(four, four));
  return _mm_cvtss_f32(_mm_max_ss(two, _mm_movehdup_ps(two)));
}

// Every row is written, and the chosen ones stay: which they are is too irregular to branch on.
ALWAYS_INLINE int append_rows(f32* rows, const f32 (&columns)[4][PROBES], u32 chosen) {
  int count = 0;
  for (int half = 0; half < PROBES; half += 4) {
    __m128 four[4];
    for (int column = 0; column < 4; column++) four[column] = _mm_loadu_ps(columns[column] + half);
    _MM_TRANSPOSE4_PS(four[0], four[1], four[2], four[3]);
    for (int k = 0; k < 4; k++) {
      _mm_storeu_ps(rows + 4 * count, four[k]);
      count += chosen >> (half + k) & 1;
    }
  }
  return count;
}

ALWAYS_INLINE void stamp_block(u16* cells, const u8* depths, int weight) {
  const __m256i high = _mm256_slli_epi16(_mm256_cvtepu8_epi16(_mm_loadu_si128((const __m128i*)depths)), 8);
  const __m256i stamped = _mm256_or_si256(high, _mm256_set1_epi16(i16(weight)));
  _mm256_storeu_si256((__m256i*)cells, _mm256_max_epu16(load(cells), stamped));
}

ALWAYS_INLINE void add_poles(u16* costs, const u16* cells, const Pole* poles, int count) {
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

// Each node with the one after it, in the high half.
INLINE void load_node_pairs(const i16* nodes, const u32* at, i32* pairs) {
  for (int k = 0; k < PROBES; k++) pairs[k] = i32(u32(u16(nodes[at[k]])) | u32(u16(nodes[at[k] + 1])) << 16);
}

INLINE u32 bits_above(const f32* values, f32 floor) {
  u32 bits = 0;
  for (int k = 0; k < PROBES; k++) bits |= u32(values[k] > floor) << k;
  return bits;
}

INLINE f32 greatest_of(const f32* values) {
  f32 most = values[0];
  for (int k = 1; k < PROBES; k++) most = greater(values[k], most);
  return most;
}

// Appends the chosen rows of a table of four columns. There must be room for all of them.
INLINE int append_rows(f32* rows, const f32 (&columns)[4][PROBES], u32 chosen) {
  int count = 0;
  for (int k = 0; k < PROBES; k++) {
    for (int column = 0; column < 4; column++) rows[4 * count + column] = columns[column][k];
    count += chosen >> k & 1;
  }
  return count;
}

INLINE void stamp_block(u16* cells, const u8* depths, int weight) {
  for (int k = 0; k < CELL_BLOCK; k++) cells[k] = greater(u16(depths[k] << 8 | weight), cells[k]);
}

// Adds each pole's overlap with the cell under it, times that cell's weight.
INLINE void add_poles(u16* costs, const u16* cells, const Pole* poles, int count) {
  for (const Pole* pole = poles; pole < poles + count; pole++) {
    for (int k = 0; k < CELL_BLOCK; k++) {
      const u16 under = cells[pole->offset + k];
      const u16 added = u16(greater((under >> 8) - pole->clear_below(), 0) * (under & 255));
      costs[k] = u16(costs[k] + lesser(added, u16(FULL - costs[k])));
    }
  }
}

#endif
