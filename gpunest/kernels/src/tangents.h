// Tangents: the planes that touch the neighbours' fields at a part's position. They predict the cost of a
// small shift, which is least where the part just touches one neighbour or two. So the best shift is found
// by trying each crossing of two lines of contact, and the nearest point on each.
//
// Lanes share the neighbours, and then the crossings. Tangents lie in the team's shared memory.

constexpr int MOST_TANGENTS = 24;
constexpr int MOST_LINES = 7;        // The first tangents, whose crossings are tried. They have 28...
constexpr int CROSSING_KEYS = 32;    // ...and a crossing's number is kept in the low bits of its cost.
constexpr f32 NEAR_DEPTH = -204.0f;  // A field is too flat to matter farther out, near its border.

// depth + slope . shift, in steps. An overlap costs its charge times the weight.
struct Tangent {
  f32 depth;
  f32 slope_x;
  f32 slope_y;
  f32 weight;
};

// With room for a whole vector after the last.
struct Tangents {
  f32 depth[MOST_TANGENTS + PROBES];
  f32 slope_x[MOST_TANGENTS + PROBES];
  f32 slope_y[MOST_TANGENTS + PROBES];
  f32 weight[MOST_TANGENTS + PROBES];

  INLINE Tangent at(int k) const { return Tangent{depth[k], slope_x[k], slope_y[k], weight[k]}; }
  INLINE void put(int k, Tangent tangent) {
    depth[k] = tangent.depth, slope_x[k] = tangent.slope_x, slope_y[k] = tangent.slope_y;
    weight[k] = tangent.weight;
  }
};

struct Shift {
  f32 x;
  f32 y;
  f32 cost;  // As the tangents predict it.
};

// The tangents at one position, and its true cost.
struct Footing {
  Tangents* tangents;
  i32 count;
  f32 cost;

  // Others see it after the next barrier.
  INLINE void add(Team team, Tangent tangent, bool is_wanted) {
    // One lane may as well write it anyway, which is quicker than a branch.
    if (LANES == 1 || (is_wanted && team.leads())) tangents->put(count, tangent);
    count += is_wanted;
  }

  // The nearer side of `free` along each axis. It costs nothing, and is there for its crossings.
  INLINE void add_walls(Team team, Box free, f32 radius) {
    const f32 x = free.x1 < -free.x0 ? free.x1 : free.x0, y = free.y1 < -free.y0 ? free.y1 : free.y0;
    add(team, Tangent{-x * DEPTH_UNIT, DEPTH_UNIT, 0, 0}, fabsf(x) < radius);
    add(team, Tangent{-y * DEPTH_UNIT, 0, DEPTH_UNIT, 0}, fabsf(y) < radius);
  }

  // A shift that failed has run into something that these tangents did not show: a neighbour from farther
  // off, or the other side of a notch. So they are joined by those that overlap there.
  INLINE void learn_from(Team team, Footing failed, Shift shift, Tariff tariff) {
    for (int k = 0; k < failed.count && count < MOST_TANGENTS; k++) {
      Tangent tangent = failed.tangents->at(k);
      const bool overlaps = (tangent.depth > tariff.tolerance) & (tangent.weight > 0);
      tangent.depth -= tangent.slope_x * shift.x + tangent.slope_y * shift.y;
      add(team, tangent, overlaps);
    }
    team.sync();
  }

  // If not all tangents can be lines, those that overlap go first.
  INLINE void choose_lines(Team team, Tariff tariff) const {
    if (count <= MOST_LINES) return;
    for (int k = 0, front = 0; team.leads() && k < count; k++) {
      const Tangent tangent = tangents->at(k);
      if (!(tangent.depth > tariff.tolerance)) continue;
      tangents->put(k, tangents->at(front));
      tangents->put(front++, tangent);
    }
    team.sync();
  }
};

struct LinePair {
  i32 first;
  i32 second;
};

// In the order (0, 0), (1, 0), (1, 1), (2, 0), so that fewer lines have the first of them.
INLINE constexpr LinePair line_pair(int crossing) {
  int first = 0;
  for (int line = 1; line <= MOST_LINES; line++) first += crossing >= line * (line + 1) / 2;
  return LinePair{first, crossing - first * (first + 1) / 2};
}

INLINE int crossing_count(int tangents) {
  const int lines = lesser(tangents, MOST_LINES);
  return lines * (lines + 1) / 2;
}

#if defined(__AVX2__) && !defined(__CUDACC__)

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

struct LinePairs {
  i32 first[CROSSING_KEYS] = {};
  i32 second[CROSSING_KEYS] = {};

  constexpr LinePairs() {
    for (int k = 0; k < CROSSING_KEYS; k++) first[k] = line_pair(k).first, second[k] = line_pair(k).second;
  }
};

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

#else

INLINE Tangent tangent_at(const Neighbour& other, const i16* depths, f32 x, f32 y) {
  const FieldCell cell = cell_at(other, depths, x, y);
  const f32 along = cell.low_rise + cell.v * (cell.high_rise - cell.low_rise), across = cell.high - cell.low;
  return Tangent{(cell.low + other.clearance) + cell.v * across, other.cos * along - other.sin * across,
                 other.sin * along + other.cos * across, other.weight};
}

// Adds the tangents of the neighbours that are near a position, and sets its cost. A barrier.
INLINE void add_tangents(Team team, const Neighbour* others, int count, const i16* depths, Tariff tariff,
                         f32 x, f32 y, Footing& footing) {
  f32 costs[OWN_PROBES] = {};  // Eight sums, each of every eighth neighbour, as a vector would have them.
  for (int first = 0; first < count; first += LANES * OWN_PROBES) {
    f32 terms[OWN_PROBES] = {};
    for (int k = 0; k < OWN_PROBES && first + k < count; k++) {
      const int other = first + team.lane() + k;
      const Tangent tangent = other < count ? tangent_at(others[other], depths, x, y) : Tangent{NEAR_DEPTH};
      terms[k] = charge(tangent.depth, tariff) * tangent.weight;
      const bool is_near = tangent.depth > NEAR_DEPTH;
      const int slot = team.take_slot(footing.count, is_near);
      if (is_near && slot < MOST_TANGENTS) footing.tangents->put(slot, tangent);
    }
    add_in_order(team, costs, terms);
  }
  footing.count = lesser(footing.count, MOST_TANGENTS);
  auto two = [&](int k) { return of_probe(team, costs, k) + of_probe(team, costs, k + 4); };
  const f32 even = two(0) + two(2), odd = two(1) + two(3);
  footing.cost = even + odd;
  team.sync();
}

// The shift toward a crossing, by no more than `radius` along either axis.
INLINE Shift shift_to(int crossing, Footing footing, Tariff tariff, Box free, f32 radius) {
  const LinePair pair = line_pair(crossing);
  const Tangent a = footing.tangents->at(pair.first);
  // A line's nearest point is where its perpendicular crosses it.
  const Tangent b =
      pair.first == pair.second ? Tangent{0, -a.slope_y, a.slope_x} : footing.tangents->at(pair.second);
  const f32 divisor = a.slope_x * b.slope_y - b.slope_x * a.slope_y;
  const f32 far_x = b.depth * a.slope_y - a.depth * b.slope_y,
            far_y = a.depth * b.slope_x - b.depth * a.slope_x;
  const f32 size = greater(greater(fabsf(far_x), fabsf(far_y)) * (1 / radius), fabsf(divisor)) + 1e-9f;
  const f32 scale = copysignf(1 / size, divisor);
  const f32 x = clamped(far_x * scale, free.x0, free.x1), y = clamped(far_y * scale, free.y0, free.y1);
  f32 cost = x * x + y * y;  // Of equal shifts the shortest is best, since the tangents are truest there.
  for (int k = 0; k < footing.count; k++) {
    const Tangent tangent = footing.tangents->at(k);
    cost += charge(tangent.depth + (tangent.slope_x * x + tangent.slope_y * y), tariff) * tangent.weight;
  }
  return Shift{x, y, cost};
}

// The cheapest shift within `free`. There must be a tangent.
INLINE Shift best_shift(Team team, Footing footing, Tariff tariff, Box free, f32 radius) {
  Shift own = {};
  u32 own_key = ~0u;
  FOR_LANES(crossing, 0, crossing_count(footing.count)) {
    const Shift shift = shift_to(crossing, footing, tariff, free, radius);
    const u32 key = (bits_of(shift.cost) & ~u32(CROSSING_KEYS - 1)) | u32(crossing);
    if (key < own_key) own = shift, own_key = key;
  }
  const u32 key = team.least(own_key), crossing = key % CROSSING_KEYS;
  return Shift{team.read(own.x, crossing % LANES), team.read(own.y, crossing % LANES),
               float_of(key - crossing)};
}

#endif
