// Contacts between two bodies at any angles, without a table for the pair: the points of each are looked
// up in the other's distance field, PROBES at a time. A contact is a point's depth, with its slopes against
// the moving part's shift and turn, so that many nearby poses can be priced without looking again.
// One lane does all the work for a pair.

constexpr int MAX_CONTACTS = 64;  // Of one pair. Those that are found first are kept.
constexpr int BATCH = 8;          // Blocks. One group more may join a full batch.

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

struct Contact {
  f32 depth;
  f32 per_x;
  f32 per_y;
  f32 per_turn;
};

// Laid out as a block is.
struct Points {
  f32 x[PROBES];
  f32 y[PROBES];
};

struct Readings {
  f32 depth[PROBES];
  f32 slope_u[PROBES];  // In steps of depth for a cell, along the field's own axes.
  f32 slope_v[PROBES];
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
struct alignas(32) Places {
  u32 node[PROBES];
  f32 u[PROBES];  // From that node toward the next.
  f32 v[PROBES];
  f32 beyond[PROBES];  // The square of the distance, in nodes, by which it lies outside the field.
};

// x' = xx * x + xy * y + x0, and likewise y'.
struct Affine {
  f32 xx, xy, x0, yx, yy, y0;

  ALWAYS_INLINE Points of(const f32* block) const {
    Points points;
    VECTOR_LOOP
    for (int k = 0; k < PROBES; k++) {
      points.x[k] = (xx * block[k] + x0) + xy * block[PROBES + k];
      points.y[k] = (yx * block[k] + y0) + yy * block[PROBES + k];
    }
    return points;
  }
};

INLINE Affine into_room(const Frame frame) {
  return Affine{frame.cos * frame.side, -frame.sin, frame.x, frame.sin * frame.side, frame.cos, frame.y};
}

INLINE Affine unmoved() { return Affine{1, 0, 0, 0, 1, 0}; }

// A body's distance field, set up to be read at points in another frame.
struct View {
  const i16* nodes;
  Affine to_nodes;
  f32 last_x, last_y, pitch;
  int width;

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

  ALWAYS_INLINE void locate(const f32* block, Places& places) const {
    const Points free = to_nodes.of(block);
    const f32 least = last_x - last_x;  // GCC makes slow code of a clamp to a constant.
    VECTOR_LOOP
    for (int k = 0; k < PROBES; k++) {
      const f32 u = clamped(free.x[k], least, last_x), v = clamped(free.y[k], least, last_y);
      places.beyond[k] = (free.x[k] - u) * (free.x[k] - u) + (free.y[k] - v) * (free.y[k] - v);
      places.node[k] = int(v) * width + int(u);
      places.u[k] = u - f32(int(u)), places.v[k] = v - f32(int(v));
    }
  }

  // Beyond the field, the depth is the most that it can be.
  ALWAYS_INLINE void fetch(const Places& places, Readings& readings) const {
    alignas(32) i32 lower[PROBES], upper[PROBES];
    load_node_pairs(nodes, places.node, lower);
    load_node_pairs(nodes + width, places.node, upper);
    const f32 scale = pitch;
    VECTOR_LOOP
    for (int k = 0; k < PROBES; k++) {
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

  ALWAYS_INLINE Readings read(const f32* block) const {
    Places places;
    Readings readings;
    locate(block, places);
    fetch(places, readings);
    return readings;
  }
};

// Finds how deep two bodies overlap and, if it is given room for them, the contacts that could become
// the deepest within `reach` steps of depth. Way 0 has the moving part's points, and way 1 the other's.
//
// A lookup is a long chain of steps. So blocks wait in a batch, and take each step together.
struct Toucher {
  const Outlines& all;
  const Frame frames[2];
  const View views[2];
  const f32 reach;
  Contact* const contacts;
  f32 allowance = 0;
  f32 deepest = -1e30f;
  int count = 0;
  int waiting = 0;
  int batch[BATCH + PROBES];  // Twice the block, plus the way.

  INLINE Toucher(const Outlines& all, Frame mine, Frame other, f32 reach, Contact* contacts)
      : all(all),
        frames{mine, other},
        views{View(all, other, into_room(mine)), View(all, mine, into_room(other))},
        reach(reach),
        contacts(contacts) {
    const Outline* pair[2] = {all.outlines + mine.outline, all.outlines + other.outline};
    if ((pair[0]->is_obstacle || pair[1]->is_obstacle) && pair[0]->grade != pair[1]->grade) return;
    allowance = (pair[0]->allowance + pair[1]->allowance) - (mine.clearance + other.clearance) * DEPTH_UNIT;
    const u32 near[2] = {near_blocks(*pair[0], 0, 0), near_blocks(*pair[1], 1, 0)};
    for (int way = 0; way < 2; way++) {
      const Outline& outline = *pair[way];
      for (int group = 0; outline.first_block + group * PROBES < outline.first_pole; group++) {
        if (waiting > BATCH) look_up();
        for (u32 blocks = group ? near_blocks(outline, way, group) : near[way]; blocks; blocks &= blocks - 1)
          batch[waiting++] = 2 * (outline.first_block + group * PROBES + lowest_bit(blocks)) + way;
      }
    }
    if (waiting) look_up();
    deepest -= allowance;
  }

  // The blocks of a group whose circles come within reach of the other body.
  ALWAYS_INLINE u32 near_blocks(const Outline& outline, int way, int group) const {
    const f32* circles = all.groups + i64(outline.first_group + group) * 3 * PROBES;
    const Readings centres = views[way].read(circles);
    f32 utmost[PROBES];
    VECTOR_LOOP
    for (int k = 0; k < PROBES; k++) utmost[k] = centres.depth[k] + circles[2 * PROBES + k];
    return bits_above(utmost, allowance - reach);
  }

  INLINE const f32* block_of(int entry) const { return all.blocks + i64(entry / 2) * 2 * PROBES; }

  OUTLINED void look_up() {
    Places places[BATCH + PROBES];
    Readings readings[BATCH + PROBES];
    const int end = waiting;
    waiting = 0;
    f32 most[PROBES];
    for (int k = 0; k < PROBES; k++) most[k] = deepest;
    for (int slot = 0; slot < end; slot++) views[batch[slot] & 1].locate(block_of(batch[slot]), places[slot]);
    for (int slot = 0; slot < end; slot++) {
      views[batch[slot] & 1].fetch(places[slot], readings[slot]);
      VECTOR_LOOP
      for (int k = 0; k < PROBES; k++) most[k] = greater(readings[slot].depth[k], most[k]);
    }
    deepest = greatest_of(most);
    const f32 floor = greater(deepest - 2 * reach, allowance - reach);
    if (!contacts || deepest <= floor) return;
    for (int slot = 0; slot < end && count <= MAX_CONTACTS - PROBES; slot++)
      note(batch[slot], readings[slot], floor);
  }

  ALWAYS_INLINE void note(int entry, const Readings& readings, f32 floor) {
    const int way = entry & 1;
    const Frame into = frames[1 - way];
    Affine from_mine = into_room(frames[way]);
    from_mine.x0 -= frames[0].x, from_mine.y0 -= frames[0].y;
    const Points arms = from_mine.of(block_of(entry));
    const f32 cos = way ? -into.cos : into.cos, sin = way ? -into.sin : into.sin;
    f32 columns[4][PROBES];
    VECTOR_LOOP
    for (int k = 0; k < PROBES; k++) {
      const f32 u = into.side * readings.slope_u[k], v = readings.slope_v[k];
      const f32 per_x = cos * u - sin * v, per_y = sin * u + cos * v;
      columns[0][k] = readings.depth[k] - allowance, columns[1][k] = per_x, columns[2][k] = per_y;
      columns[3][k] = per_y * arms.x[k] - per_x * arms.y[k];
    }
    count += append_rows(&contacts[count].depth, columns, bits_above(readings.depth, floor));
  }
};
