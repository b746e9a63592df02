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

#ifndef __CUDACC__
// For vectors, which look the pairs up.
struct LinePairs {
  i32 first[CROSSING_KEYS] = {};
  i32 second[CROSSING_KEYS] = {};

  constexpr LinePairs() {
    for (int k = 0; k < CROSSING_KEYS; k++) first[k] = line_pair(k).first, second[k] = line_pair(k).second;
  }
};
#endif

#ifndef USES_AVX2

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

#endif

#if !defined(USES_AVX2) && !defined(USES_NEON)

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
