// Contacts between two bodies at any angles, without a table for the pair: the points of each are looked
// up in the other's distance field, PROBES at a time. A contact is a point's depth, with its slopes against
// the moving part's shift and turn, so that many nearby poses can be priced without looking again.
// On a GPU a lane has one probe, and four pairs go through each step together.

constexpr int MAX_CONTACTS = 64;   // Of one pair. Those that are found first are kept.
constexpr int BATCH = 2 * PROBES;  // Blocks: a group of each body.

// An outline in one of the orientations that scans try.
struct Stance {
  Box box;  // Around the reference point, without spacing.
  f32 cos;
  f32 sin;
  f32 side;  // -1 if it is mirrored.
  i32 outline;
};

// From an outline's own coordinates to its room's.
struct Frame {
  f32 x;
  f32 y;
  f32 cos;
  f32 sin;
  f32 side;
  i32 outline;
  f32 clearance;
};

// The lane's own points of a block.
struct OwnPoints {
  const f32* x;
  const f32* y;
};

INLINE OwnPoints own_points(Team team, const f32* block) {
  return OwnPoints{block + first_own_probe(team), block + PROBES + first_own_probe(team)};
}

// The same, where they have been worked out.
struct Points {
  f32 x[OWN_PROBES];
  f32 y[OWN_PROBES];

  INLINE operator OwnPoints() const { return OwnPoints{x, y}; }
};

struct Readings {
  f32 depth[OWN_PROBES];
  f32 slope_u[OWN_PROBES];  // In steps of depth for a cell, along the field's own axes.
  f32 slope_v[OWN_PROBES];
};

struct Outlines {
  const Outline* outlines;
  const i16* nodes;
  const f32* blocks;  // [block][x, y][PROBES]
  const f32* groups;  // [group][x, y, radius][PROBES]
};

INLINE Frame frame_of(const Stance& stance, Pose pose) {
  const f32 scale = 1 / (1 + pose.tilt * pose.tilt);
  const f32 cos = (1 - pose.tilt * pose.tilt) * scale, sin = 2 * pose.tilt * scale;
  return Frame{pose.x,
               pose.y,
               stance.cos * cos - stance.sin * sin,
               stance.sin * cos + stance.cos * sin,
               stance.side,
               stance.outline,
               pose.clearance};
}

// Where some points lie in a distance field.
struct alignas(4 * OWN_PROBES) Places {
  u32 node[OWN_PROBES];
  f32 u[OWN_PROBES];  // From that node toward the next.
  f32 v[OWN_PROBES];
  f32 beyond[OWN_PROBES];  // The square of the distance, in nodes, by which it lies outside the field.
};

// x' = xx * x + xy * y + x0, and likewise y'.
struct Affine {
  f32 xx, xy, x0, yx, yy, y0;

  ALWAYS_INLINE f32 x_of(f32 x, f32 y) const { return (xx * x + x0) + xy * y; }
  ALWAYS_INLINE f32 y_of(f32 x, f32 y) const { return (yx * x + y0) + yy * y; }

  ALWAYS_INLINE Points of(OwnPoints given) const {
    Points points;
    VECTOR_LOOP
    for (int k = 0; k < OWN_PROBES; k++)
      points.x[k] = x_of(given.x[k], given.y[k]), points.y[k] = y_of(given.x[k], given.y[k]);
    return points;
  }
};

INLINE Affine into_room(const Frame frame) {
  return Affine{frame.cos * frame.side, -frame.sin, frame.x, frame.sin * frame.side, frame.cos, frame.y};
}

INLINE Affine unmoved() { return Affine{1, 0, 0, 0, 1, 0}; }

// A body's distance field, set up to be read at points in another frame.
struct alignas(16) View {
  const i16* nodes;
  Affine to_nodes;
  f32 last_x, last_y, pitch;
  int width;

  View() = default;
  ALWAYS_INLINE View(const Outlines& all, const Frame body, const Affine to_room) {
    const Outline& outline = all.outlines[body.outline];
    nodes = all.nodes + outline.first_node, width = outline.width, pitch = outline.pitch;
    last_x = f32(outline.width) - 1.25f, last_y = f32(outline.height) - 1.25f;
    const f32 cos = body.cos * outline.per_cell, sin = body.sin * outline.per_cell;
    const f32 ux = cos * body.side, uy = sin * body.side, x = to_room.x0 - body.x, y = to_room.y0 - body.y;
    to_nodes = Affine{ux * to_room.xx + uy * to_room.yx,    ux * to_room.xy + uy * to_room.yy,
                      (ux * x + uy * y) + outline.origin_x, cos * to_room.yx - sin * to_room.xx,
                      cos * to_room.yy - sin * to_room.xy,  (cos * y - sin * x) + outline.origin_y};
  }

  ALWAYS_INLINE void locate(OwnPoints points, Places& places) const {
    const Points free = to_nodes.of(points);
    const f32 least = last_x - last_x;  // GCC makes slow code of a clamp to a constant.
    VECTOR_LOOP
    for (int k = 0; k < OWN_PROBES; k++) {
      const f32 u = clamped(free.x[k], least, last_x), v = clamped(free.y[k], least, last_y);
      places.beyond[k] = (free.x[k] - u) * (free.x[k] - u) + (free.y[k] - v) * (free.y[k] - v);
      places.node[k] = int(v) * width + int(u);
      places.u[k] = u - f32(int(u)), places.v[k] = v - f32(int(v));
    }
  }

  // Beyond the field, the depth is the most that it can be.
  ALWAYS_INLINE void fetch(const Places& places, Readings& readings) const {
    alignas(4 * OWN_PROBES) i32 lower[OWN_PROBES], upper[OWN_PROBES];
    load_node_pairs(nodes, places.node, lower);
    load_node_pairs(nodes + width, places.node, upper);
    const f32 scale = pitch;
    VECTOR_LOOP
    for (int k = 0; k < OWN_PROBES; k++) {
      const f32 a = f32(i32(u32(lower[k]) << 16) >> 16), low_slope = f32(lower[k] >> 16) - a;
      const f32 c = f32(i32(u32(upper[k]) << 16) >> 16), high_slope = f32(upper[k] >> 16) - c;
      const f32 low = a + places.u[k] * low_slope, rise = (c + places.u[k] * high_slope) - low;
      const f32 depth = low + places.v[k] * rise;
      const f32 far = -sqrtf(a * a + places.beyond[k] * f32(DEPTH_UNIT * DEPTH_UNIT));
      readings.depth[k] = (places.beyond[k] > 0 ? far : depth) * scale;
      readings.slope_u[k] = low_slope + places.v[k] * (high_slope - low_slope);
      readings.slope_v[k] = rise;
    }
  }

  ALWAYS_INLINE Readings read(OwnPoints points) const {
    Places places;
    Readings readings;
    locate(points, places);
    fetch(places, readings);
    return readings;
  }
};

// What the lanes of one pair keep while they work on it. Way 0 has the moving part's points, and way 1 the
// other's.
struct Pairing {
  View views[2];
  Frame frames[2];
  i32 first_blocks[2];
  Readings readings[BATCH][PROBE_LANES];
};

// Finds how deep two bodies overlap and, if it is given room for them, the contacts that could become
// the deepest within `reach` steps of depth. All lanes make one, also those that have no pair.
struct Toucher {
  const Team team;
  const Outlines& all;
  Pairing& pair;
  const f32 reach;
  Contact* const contacts;
  f32 allowance;
  f32 deepest = -1e30f;
  int count = 0;

  ALWAYS_INLINE Toucher(Team team, const Outlines& all, Pairing& pair, Frame mine, Frame other,
                        bool is_wanted, f32 reach, Contact* contacts)
      : team(team), all(all), pair(pair), reach(reach), contacts(contacts) {
    const Outline &ours = all.outlines[mine.outline], &theirs = all.outlines[other.outline];
    is_wanted &= !(ours.is_obstacle || theirs.is_obstacle) || ours.grade == theirs.grade;
    if (!team.votes(is_wanted)) return;  // No lane gets past this while another still reads the last pair.
    pair.frames[0] = mine, pair.frames[1] = other;
    pair.views[0] = View(all, other, into_room(mine)), pair.views[1] = View(all, mine, into_room(other));
    pair.first_blocks[0] = ours.first_block, pair.first_blocks[1] = theirs.first_block;
    allowance = (ours.allowance + theirs.allowance) - (mine.clearance + other.clearance) * DEPTH_UNIT;
    const int blocks = is_wanted ? greater(block_count(ours), block_count(theirs)) : 0;
    for (int group = 0; team.votes(group * PROBES < blocks); group++) {
      const u32 near = near_blocks(ours, 0, group) | near_blocks(theirs, 1, group) << PROBES;
      if (team.votes(is_wanted && near)) look_up(group, is_wanted ? near : 0);
    }
    deepest -= allowance;
  }

  INLINE static int block_count(const Outline& outline) { return outline.first_pole - outline.first_block; }

  // The blocks of a group whose circles come within reach of the other body.
  ALWAYS_INLINE u32 near_blocks(const Outline& outline, int way, int group) const {
    const bool exists = group * PROBES < block_count(outline);
    if (!team.votes(exists)) return 0;
    const f32* circles = all.groups + (outline.first_group + (exists ? group : 0)) * 3 * PROBES;
    const Readings centres = pair.views[way].read(own_points(team, circles));
    f32 utmost[OWN_PROBES];
    VECTOR_LOOP
    for (int k = 0; k < OWN_PROBES; k++)
      utmost[k] = centres.depth[k] + circles[2 * PROBES + first_own_probe(team) + k];
    const u32 near = bits_above(team, utmost, allowance - reach);
    return exists ? near : 0;
  }

  // A slot of a batch is a way, and a block of its group.
  ALWAYS_INLINE OwnPoints points_of(int group, int slot) const {
    const int block = pair.first_blocks[slot / PROBES] + group * PROBES + slot % PROBES;
    return own_points(team, all.blocks + i64(block) * 2 * PROBES);
  }

  ALWAYS_INLINE Readings& readings_of(int slot) const {
    return pair.readings[slot][team.lane() % PROBE_LANES];
  }

  // A lookup is a long chain of steps. A CPU overlaps them best if all blocks take each step together.
  ALWAYS_INLINE void look_up(int group, u32 slots) {
    Places places[LANES > 1 ? 1 : BATCH];
    auto locate = [&](int slot, Places& into) {
      pair.views[slot / PROBES].locate(points_of(group, slot), into);
    };
    for (u32 left = slots; LANES == 1 && left; left &= left - 1)
      locate(lowest_bit(left), places[lowest_bit(left)]);
    f32 most[OWN_PROBES];
    for (int k = 0; k < OWN_PROBES; k++) most[k] = deepest;
    for (u32 left = slots; left; left &= left - 1) {
      const int slot = lowest_bit(left);
      if (LANES > 1) locate(slot, places[0]);
      Readings& readings = readings_of(slot);
      pair.views[slot / PROBES].fetch(places[LANES > 1 ? 0 : slot], readings);
      VECTOR_LOOP
      for (int k = 0; k < OWN_PROBES; k++) most[k] = greater(readings.depth[k], most[k]);
    }
    deepest = greatest_of(team, most);
    const f32 floor = greater(deepest - 2 * reach, allowance - reach);
    if (!contacts) return;
    for (u32 left = deepest > floor ? slots : 0; team.votes(left); left &= left - 1) {
      if (count > MAX_CONTACTS - PROBES) left = 0;
      const int slot = lowest_bit(left | 1u << (BATCH - 1));
      const u32 chosen = bits_above(team, readings_of(slot).depth, floor);
      if (left) note(group, slot, chosen);
    }
  }

  ALWAYS_INLINE void note(int group, int slot, u32 chosen) {
    const int way = slot / PROBES;
    const Readings& readings = readings_of(slot);
    const Frame into = pair.frames[1 - way];
    Affine from_mine = into_room(pair.frames[way]);
    from_mine.x0 -= pair.frames[0].x, from_mine.y0 -= pair.frames[0].y;
    const Points arms = from_mine.of(points_of(group, slot));
    const f32 cos = way ? -into.cos : into.cos, sin = way ? -into.sin : into.sin;
    f32 columns[4][OWN_PROBES];
    VECTOR_LOOP
    for (int k = 0; k < OWN_PROBES; k++) {
      const f32 u = into.side * readings.slope_u[k], v = readings.slope_v[k];
      const f32 per_x = cos * u - sin * v, per_y = sin * u + cos * v;
      columns[0][k] = readings.depth[k] - allowance, columns[1][k] = per_x, columns[2][k] = per_y;
      columns[3][k] = per_y * arms.x[k] - per_x * arms.y[k];
    }
    count += append_contacts(team, contacts + count, columns, chosen);
  }
};
