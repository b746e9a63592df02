// The tangents of eight neighbours, and eight crossings, at a time with AVX2.

#ifdef USES_AVX2

struct Vectors4 {
  __m256 a, b, c, d;
};

// Four members in a row of each of eight neighbours, as one vector for each member.
inline Vectors4 transposed(const void* member, __m256 valid) {
  const char* const start = static_cast<const char*>(member);
  auto at = [&](int k) { return reinterpret_cast<const f32*>(start + k * sizeof(Neighbour)); };
  auto both = [&](int k) { return _mm256_loadu2_m128(at(k + 4), at(k)); };
  const __m256 ab01 = _mm256_unpacklo_ps(both(0), both(1)), cd01 = _mm256_unpackhi_ps(both(0), both(1));
  const __m256 ab23 = _mm256_unpacklo_ps(both(2), both(3)), cd23 = _mm256_unpackhi_ps(both(2), both(3));
  return Vectors4{_mm256_and_ps(valid, _mm256_shuffle_ps(ab01, ab23, 0x44)),
                  _mm256_and_ps(valid, _mm256_shuffle_ps(ab01, ab23, 0xee)),
                  _mm256_and_ps(valid, _mm256_shuffle_ps(cd01, cd23, 0x44)),
                  _mm256_and_ps(valid, _mm256_shuffle_ps(cd01, cd23, 0xee))};
}

inline __m256i node_pairs(const i16* depths, __m256i nodes) {
  alignas(32) u32 at[PROBES];
  _mm256_store_si256((__m256i*)at, nodes);
  asm("" : "+m"(at));  // Reading them back is cheaper than the extracts that GCC would make of it.
  return node_pairs(depths, at);
}

inline __m256 first_of(__m256i pairs) {
  return _mm256_cvtepi32_ps(_mm256_madd_epi16(pairs, _mm256_set1_epi32(1)));
}
inline __m256 rise_of(__m256i pairs) {
  return _mm256_cvtepi32_ps(_mm256_madd_epi16(pairs, _mm256_set1_epi32(0x1ffff)));
}
inline __m256 above(__m256 values, f32 limit) { return _mm256_cmp_ps(values, all(limit), _CMP_GT_OQ); }
inline __m256 charge(__m256 depth, Tariff tariff) {
  return _mm256_and_ps(above(depth, tariff.tolerance), depth + tariff.fee);
}
inline __m256 clamped(__m256 values, __m256 low, __m256 high) {
  return _mm256_max_ps(_mm256_min_ps(values, high), low);
}
inline __m256i lane_numbers() { return _mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7); }
inline __m256i lanes_below(int end) { return _mm256_cmpgt_epi32(_mm256_set1_epi32(end), lane_numbers()); }

inline void add_tangents(Team, const Neighbour* others, int count, const i16* depths, Tariff tariff, f32 at_x,
                         f32 at_y, Footing& footing) {
  __m256 costs = all(0);
  for (; count > 0; count -= PROBES, others += PROBES) {
    const __m256 valid = _mm256_castsi256_ps(lanes_below(count));
    const auto [other_x, other_y, cos, sin] = transposed(&others->x, valid);
    const auto [origin_x, origin_y, last_x, last_y] = transposed(&others->origin_x, valid);
    const auto [offset, width, clearance, weight] = transposed(&others->offset, valid);
    const __m256 x = at_x - other_x, y = at_y - other_y;
    __m256 u = clamped((cos * x + sin * y) + origin_x, all(0), last_x);
    __m256 v = clamped((cos * y - sin * x) + origin_y, all(0), last_y);
    const __m256i column = _mm256_cvttps_epi32(u), row = _mm256_cvttps_epi32(v);
    const __m256i nodes = _mm256_add_epi32(_mm256_madd_epi16(row, _mm256_castps_si256(width)),
                                           _mm256_add_epi32(column, _mm256_castps_si256(offset)));
    u -= _mm256_cvtepi32_ps(column), v -= _mm256_cvtepi32_ps(row);
    const __m256i lower = node_pairs(depths, nodes);
    const __m256i upper = node_pairs(depths, _mm256_add_epi32(nodes, _mm256_castps_si256(width)));
    const __m256 low = first_of(lower) + u * rise_of(lower), high = first_of(upper) + u * rise_of(upper);
    const __m256 along = rise_of(lower) + v * (rise_of(upper) - rise_of(lower)), across = high - low;
    const __m256 depth = (low + clearance) + v * across;
    costs += charge(depth, tariff) * weight;

    const u32 near = _mm256_movemask_ps(_mm256_and_ps(valid, above(depth, NEAR_DEPTH)));
    auto append = [&, order = set_bit_numbers(near)](f32* list, __m256 values) {
      _mm256_storeu_ps(list + footing.count, _mm256_permutevar8x32_ps(values, order));
    };
    append(footing.tangents->depth, depth);
    append(footing.tangents->slope_x, cos * along - sin * across);
    append(footing.tangents->slope_y, sin * along + cos * across);
    append(footing.tangents->weight, weight);
    footing.count = lesser(footing.count + count_bits(near), MOST_TANGENTS);
  }
  __m128 sums = _mm256_castps256_ps128(costs) + _mm256_extractf128_ps(costs, 1);
  sums += _mm_movehl_ps(sums, sums);
  footing.cost = sums[0] + sums[1];
}

inline Shift best_shift(Team, Footing footing, Tariff tariff, Box free, f32 radius) {
  static constexpr LinePairs PAIRS;
  const Tangents& tangents = *footing.tangents;
  const int crossings = crossing_count(footing.count);
  const __m256 sign = all(-0.0f);
  f32 xs[CROSSING_KEYS], ys[CROSSING_KEYS];
  __m256i keys = _mm256_set1_epi32(-1);
  for (int start = 0; start < crossings; start += PROBES) {
    const __m256i valid = lanes_below(crossings - start);
    const __m256i first = _mm256_and_si256(valid, load(PAIRS.first + start));
    const __m256i second = _mm256_and_si256(valid, load(PAIRS.second + start));
    const __m256 alone = _mm256_castsi256_ps(_mm256_cmpeq_epi32(first, second));
    auto pick = [](const f32* list, __m256i k) { return _mm256_permutevar8x32_ps(_mm256_loadu_ps(list), k); };
    const __m256 a = pick(tangents.depth, first), b = _mm256_andnot_ps(alone, pick(tangents.depth, second));
    const __m256 a_x = pick(tangents.slope_x, first), a_y = pick(tangents.slope_y, first);
    const __m256 b_x = _mm256_blendv_ps(pick(tangents.slope_x, second), -a_y, alone);
    const __m256 b_y = _mm256_blendv_ps(pick(tangents.slope_y, second), a_x, alone);
    const __m256 divisor = a_x * b_y - b_x * a_y, far_x = b * a_y - a * b_y, far_y = a * b_x - b * a_x;
    const __m256 far = _mm256_max_ps(_mm256_andnot_ps(sign, far_x), _mm256_andnot_ps(sign, far_y));
    const __m256 size = _mm256_max_ps(far * (1 / radius), _mm256_andnot_ps(sign, divisor)) + 1e-9f;
    const __m256 scale = _mm256_or_ps(_mm256_and_ps(sign, divisor), 1.0f / size);
    const __m256 x = clamped(far_x * scale, all(free.x0), all(free.x1));
    const __m256 y = clamped(far_y * scale, all(free.y0), all(free.y1));
    _mm256_storeu_ps(xs + start, x), _mm256_storeu_ps(ys + start, y);

    __m256 costs = x * x + y * y;
    VECTOR_LOOP
    for (int k = 0; k < footing.count; k++) {
      const __m256 depth = tangents.depth[k] + (tangents.slope_x[k] * x + tangents.slope_y[k] * y);
      costs += charge(depth, tariff) * tangents.weight[k];
    }
    // The lanes beyond the last crossing repeat the first, and so never win.
    const __m256i rounded =
        _mm256_andnot_si256(_mm256_set1_epi32(CROSSING_KEYS - 1), _mm256_castps_si256(costs));
    const __m256i numbers = _mm256_add_epi32(lane_numbers(), _mm256_set1_epi32(start));
    keys = _mm256_min_epu32(keys, _mm256_or_si256(rounded, numbers));
  }
  const u32 key = least_of(keys), crossing = key % CROSSING_KEYS;
  return Shift{xs[crossing], ys[crossing], float_of(key - crossing)};
}

#endif
