// The small primitives of the search on distance fields. Each works on the PROBES values that belong
// together, given the lane's own. Each has a body for AVX2, one for CUDA and other CPUs, and perhaps one for
// NEON, with the same bits.

// A point's depth, with its slopes against the moving part's shift and turn.
struct alignas(16) Contact {
  f32 depth;
  f32 per_x;
  f32 per_y;
  f32 per_turn;
};

#ifdef USES_AVX2

ALWAYS_INLINE void load_node_pairs(const i16* nodes, const u32* at, i32* pairs) {
  asm("" : "+r"(at) : "m"(*(const u32(*)[PROBES])at));  // Reading them back is cheaper than GCC's extracts.
  _mm256_store_si256((__m256i*)pairs, node_pairs(nodes, at));
}

ALWAYS_INLINE u32 bits_above(Team, const f32* values, f32 floor) {
  return _mm256_movemask_ps(_mm256_cmp_ps(_mm256_loadu_ps(values), all(floor), _CMP_GT_OQ));
}

ALWAYS_INLINE f32 greatest_own(const f32* values) {
  const __m256 eight = _mm256_loadu_ps(values);
  const __m128 four = _mm_max_ps(_mm256_castps256_ps128(eight), _mm256_extractf128_ps(eight, 1));
  const __m128 two = _mm_max_ps(four, _mm_movehl_ps(four, four));
  return _mm_cvtss_f32(_mm_max_ss(two, _mm_movehdup_ps(two)));
}

// Every row is written, and the chosen ones stay: which they are is too irregular to branch on.
ALWAYS_INLINE int append_contacts(Team, Contact* contacts, const f32 (&columns)[4][PROBES], u32 chosen) {
  f32* const rows = &contacts->depth;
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

#else

// Each node with the one after it, in the high half.
INLINE void load_node_pairs(const i16* nodes, const u32* at, i32* pairs) {
  for (int k = 0; k < OWN_PROBES; k++) {
    const i16* node = nodes + at[k];
    pairs[k] = i32(u32(u16(node[0])) | u32(u16(node[1])) << 16);
  }
}

#ifdef USES_NEON

inline u32 bits_above(Team, const f32* values, f32 floor) {
  auto half = [&](int first) { return bits_of(vcgtq_f32(vld1q_f32(values + first), all(floor))) << first; };
  return half(0) | half(4);
}

inline f32 greatest_own(const f32* values) {
  return vmaxvq_f32(vmaxq_f32(vld1q_f32(values), vld1q_f32(values + 4)));
}

#else

INLINE u32 bits_above(Team team, const f32* values, f32 floor) {
  u32 bits = 0;
  for (int k = 0; k < OWN_PROBES; k++) bits |= own_votes(team, values[k] > floor) << k;
  return bits;
}

INLINE f32 greatest_own(const f32* values) {
  f32 most = values[0];
  for (int k = 1; k < OWN_PROBES; k++) most = greater(values[k], most);
  return most;
}

#endif

// Appends the chosen rows of a table of the contacts' members. There must be room for all of them.
INLINE int append_contacts(Team team, Contact* contacts, const f32 (&columns)[4][OWN_PROBES], u32 chosen) {
  for (int k = 0; k < OWN_PROBES; k++) {
    const u32 own = 1u << (first_own_probe(team) + k);
    const Contact contact = {columns[0][k], columns[1][k], columns[2][k], columns[3][k]};
    if (chosen & own) contacts[count_bits(chosen & (own - 1))] = contact;
  }
  return count_bits(chosen);
}

#endif

INLINE f32 greatest_of(Team team, const f32* values) {
  return -team.least(-greatest_own(values), PROBE_LANES);
}
