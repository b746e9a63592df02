// The depth map: at every few cells of a room, how deep that point lies in the nearest body, and that
// body's weight. A part is scanned over it as a few poles, circles that lie within the part: the sum of
// their weighted depths scores every position at once, at any angle.
//
// Each body keeps a stamp, its distance field sampled on the room's lattice. Each row of the map
// belongs to one lane, so stamps that overlap need no barrier between them.

constexpr int POLE_REACH = 10;     // Cells. No pole is larger, so a stamp needs no wider margin.
constexpr int STAMP_CONTACT = 64;  // A stamp's byte at depth 0. A step of it is SAMPLE_UNIT of depth.

struct Stamp {
  Pose pose;  // For which it was made.
  i32 offset;
  i32 column;  // Of its first sample, on the lattice.
  i32 row;
  i32 blocks;  // Of CELL_BLOCK samples in a row.
  i32 rows;
};

// The most samples along one side of a body's stamp.
INLINE int stamp_side(f32 radius, f32 stride) { return int(2 * (radius + POLE_REACH) / stride) + 3; }
INLINE int stamp_bytes(f32 radius, f32 stride) {
  const int side = stamp_side(radius, stride);
  return side * ((side + CELL_BLOCK - 1) / CELL_BLOCK * CELL_BLOCK);
}

// Small slides leave a stamp good enough.
INLINE bool is_stale(const Stamp& stamp, Pose pose, f32 radius) {
  const f32 slide = fabsf(pose.x - stamp.pose.x) + fabsf(pose.y - stamp.pose.y);
  const f32 arc = fabsf(pose.tilt - stamp.pose.tilt) * 2 * radius;
  return pose.orientation != stamp.pose.orientation || pose.room != stamp.pose.room || slide + arc > 0.75f;
}

// `box` is the body's, in its room. One lane does it all.
INLINE void renew(Stamp& stamp, u8* bytes, const View view, Pose pose, Box box, f32 stride, int most_side) {
  stamp.pose = pose;
  stamp.column = int(floorf((box.x0 - POLE_REACH) / stride)) + 1;
  stamp.row = int(floorf((box.y0 - POLE_REACH) / stride)) + 1;
  const int columns = lesser(int(floorf((box.x1 + POLE_REACH) / stride)) + 1 - stamp.column, most_side);
  stamp.rows = lesser(int(floorf((box.y1 + POLE_REACH) / stride)) + 1 - stamp.row, most_side);
  stamp.blocks = (columns + CELL_BLOCK - 1) / CELL_BLOCK;
  u8* to = bytes + stamp.offset;
  for (int y = 0; y < stamp.rows; y++) {
    for (int x = 0; x < stamp.blocks * CELL_BLOCK; x += PROBES, to += PROBES) {
      if (x >= columns) {
        for (int k = 0; k < PROBES; k++) to[k] = 0;
        continue;
      }
      f32 points[2 * PROBES];
      VECTOR_LOOP
      for (int k = 0; k < PROBES; k++)
        points[k] = f32(stamp.column + x + k) * stride, points[PROBES + k] = f32(stamp.row + y) * stride;
      const Readings readings = view.read(points);
      i32 levels[PROBES];
      VECTOR_LOOP
      for (int k = 0; k < PROBES; k++)
        levels[k] =
            int(clamped(readings.depth[k] * (1.0f / SAMPLE_UNIT) + (STAMP_CONTACT + 0.5f), 0.0f, 255.0f));
      for (int k = 0; k < PROBES; k++) to[k] = u8(levels[k]);
    }
  }
}

// A cell has the depth in its high byte and the weight in its low one, so the deepest body brings its own.
struct DepthMap {
  u16* cells;
  i32 column;  // Of its first cell, on the lattice.
  i32 row;
  i32 columns;
  i32 rows;
  i32 pitch;  // At least 2 * CELL_BLOCK more than the columns, for what overhangs.

  INLINE void clear(Team team) const {
    FOR_LANES(cell, -CELL_BLOCK, rows * pitch) cells[cell] = 0;
    team.sync();
  }

  INLINE void add(Team team, const Stamp& stamp, const u8* bytes, int weight) const {
    const int x = stamp.column - column, y = stamp.row - row;
    const int left = greater(0, -x) / CELL_BLOCK, bottom = greater(0, -y);
    const int right = lesser(stamp.blocks, (greater(0, columns - x) + CELL_BLOCK - 1) / CELL_BLOCK);
    const int top = lesser(stamp.rows, rows - y), width = stamp.blocks * CELL_BLOCK;
    for (int line = bottom + first_owned(team.lane(), y + bottom, LANES); line < top; line += LANES) {
      for (int block = left; block < right; block++)
        stamp_block(cells + (y + line) * pitch + x + block * CELL_BLOCK,
                    bytes + stamp.offset + line * width + block * CELL_BLOCK, weight);
    }
  }
};
