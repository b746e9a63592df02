// The primitives of cells.h with AVX-512. A row of a cost map is one or two vectors, and masks pick the
// columns. A patch's last vector may run into the next row, to which it adds nothing.

#ifdef USES_AVX512

constexpr int VECTOR_CELLS = 32;

inline int map_pitch(int columns, int) { return columns > VECTOR_CELLS ? MAP_COLUMNS : VECTOR_CELLS; }

inline __m512i cell_numbers() {
  return _mm512_set_epi16(31, 30, 29, 28, 27, 26, 25, 24, 23, 22, 21, 20, 19, 18, 17, 16, 15, 14, 13, 12, 11,
                          10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0);
}

inline u32 cells_below(int end) { return _bzhi_u32(~0u, clamped(end, 0, VECTOR_CELLS)); }

inline __m512i widened(u32 wanted, const u8* samples) {
  return _mm512_cvtepu8_epi16(_mm256_maskz_loadu_epi8(wanted, samples));
}

inline void clear_costs(Team, u16* cells, int pitch, int columns, int rows, int numbering, u16 salt) {
  const __m512i full = _mm512_set1_epi16(-1), step = _mm512_set1_epi16(i16(numbering * salt));
  for (int x = 0; x < pitch; x += VECTOR_CELLS) {
    const u32 inside = cells_below(columns - x);
    __m512i noise =
        _mm512_mullo_epi16(_mm512_add_epi16(cell_numbers(), _mm512_set1_epi16(x)), _mm512_set1_epi16(salt));
    for (int y = 0; y < rows; y++, noise = _mm512_add_epi16(noise, step))
      _mm512_store_si512(cells + y * pitch + x, _mm512_mask_srli_epi16(full, inside, noise, 14));
  }
}

inline void add_patch(Team, u16* cells, int pitch, const u8* samples, Cutout patch) {
  const __m512i weight = _mm512_set1_epi16(i16(patch.weight));
  for (int x = 0; x < patch.columns; x += VECTOR_CELLS) {
    const u32 wanted = cells_below(patch.columns - x);
    const u8* from = samples + patch.first_sample + x;
    u16* to = cells + patch.first_cell + x;
    for (int y = 0; y < patch.rows; y++, from += patch.width, to += pitch) {
      const __m512i added = _mm512_mullo_epi16(widened(wanted, from), weight);
      _mm512_storeu_si512(to, _mm512_adds_epu16(_mm512_loadu_si512(to), added));
    }
  }
}

inline u32 cheapest_cell(Team, const u16* map, int cells) {
  // Each place in a vector keeps its least cost, and the first vector that had it.
  __m512i least = _mm512_load_si512(map), first = _mm512_setzero_si512(), now = first;
  for (int cell = VECTOR_CELLS; cell < cells; cell += VECTOR_CELLS) {
    const __m512i costs = _mm512_load_si512(map + cell);
    now = _mm512_add_epi16(now, _mm512_set1_epi16(VECTOR_CELLS));
    first = _mm512_mask_mov_epi16(first, _mm512_cmplt_epu16_mask(costs, least), now);
    least = _mm512_min_epu16(least, costs);
  }
  first = _mm512_add_epi16(first, cell_numbers());
  auto keys = [&](int half) {
    const __m256i cell = load((__m256i*)&first + half), cost = load((__m256i*)&least + half);
    return _mm256_min_epu32(_mm256_unpacklo_epi16(cell, cost), _mm256_unpackhi_epi16(cell, cost));
  };
  return least_of(_mm256_min_epu32(keys(0), keys(1)));
}

inline void add_stamp(Team, u16* cells, int pitch, const u8* samples, Cutout stamp) {
  const __m256i weight = _mm256_set1_epi16(i16(stamp.weight));
  for (int x = 0; x < stamp.columns; x += CELL_BLOCK) {
    const u16 wanted = u16(cells_below(stamp.columns - x));
    const u8* from = samples + stamp.first_sample + x;
    u16* to = cells + stamp.first_cell + x;
    for (int y = 0; y < stamp.rows; y++, from += stamp.width, to += pitch) {
      const __m256i stamped =
          _mm256_slli_epi16(_mm256_cvtepu8_epi16(_mm_maskz_loadu_epi8(wanted, from)), 8) | weight;
      _mm256_storeu_si256((__m256i*)to, _mm256_mask_max_epu16(load(to), wanted, load(to), stamped));
    }
  }
}

// Four rows at a time, which are left unfinished once all of them cost `enough`.
inline void add_poles(Team, u16* cells, int pitch, int columns, int rows, Poles over, u32 enough) {
  constexpr int ROWS = 4;
  for (int x = 0; x < columns; x += VECTOR_CELLS) {
    for (int y = 0; y < rows; y += ROWS) {
      __m512i sums[ROWS];
      const u16* under[ROWS];
      for (int k = 0; k < ROWS; k++) {
        const int row = lesser(y + k, rows - 1);
        sums[k] = _mm512_load_si512(cells + row * pitch + x);
        under[k] = over.depths + row * over.pitch + x;
      }
      for (int next = 0; next < over.count; next++) {
        const Pole pole = over.poles[next];
        for (int k = 0; k < ROWS; k++) {
          const __m512i both = _mm512_loadu_si512(under[k] + pole.offset);
          const __m512i depth = _mm512_srli_epi16(_mm512_subs_epu8(both, _mm512_set1_epi32(pole.limits)), 8);
          sums[k] = _mm512_adds_epu16(sums[k], _mm512_mullo_epi16(depth, both & _mm512_set1_epi16(255)));
        }
        if (next % 4 < 3) continue;
        const __m512i least =
            _mm512_min_epu16(_mm512_min_epu16(sums[0], sums[1]), _mm512_min_epu16(sums[2], sums[3]));
        if (!_mm512_cmplt_epu16_mask(least, _mm512_set1_epi16(i16(enough)))) break;
      }
      for (int k = 0; k < ROWS; k++) _mm512_store_si512(cells + lesser(y + k, rows - 1) * pitch + x, sums[k]);
    }
  }
}

#endif
