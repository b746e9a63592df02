// The depth map: at every few cells of a room, how deep that point lies in the nearest body, and that
// body's weight. A part is scanned over it as a few poles, circles that lie within the part: the sum of
// their weighted depths scores every position at once, at any angle.
//
// Each body keeps a stamp, its distance field sampled on the room's lattice. Lanes share the
// samples of a stamp that is made, and the columns of one that is added.

constexpr int POLE_REACH = 10;     // Cells. No pole is larger, so a stamp needs no wider margin.
constexpr int STAMP_CONTACT = 64;  // A stamp's byte at depth 0. A step of it is SAMPLE_UNIT of depth.

struct Stamp {
  Pose pose;  // For which it was made.
  i32 offset;
  i32 column;  // Of its first sample, on the lattice.
  i32 row;
  i32 columns;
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

INLINE int whole_blocks(int columns) { return (columns + CELL_BLOCK - 1) / CELL_BLOCK * CELL_BLOCK; }

// `box` is the body's, in its room.
INLINE Stamp stamp_for(Pose pose, int offset, Box box, f32 stride, int most_side) {
  const int column = int(floorf((box.x0 - POLE_REACH) / stride)) + 1;
  const int row = int(floorf((box.y0 - POLE_REACH) / stride)) + 1;
  const int columns = lesser(int(floorf((box.x1 + POLE_REACH) / stride)) + 1 - column, most_side);
  const int rows = lesser(int(floorf((box.y1 + POLE_REACH) / stride)) + 1 - row, most_side);
  return Stamp{pose, offset, column, row, (columns + PROBES - 1) / PROBES * PROBES, rows};
}

INLINE void sample(Team team, const Stamp stamp, u8* bytes, const View view, f32 stride) {
  const int width = whole_blocks(stamp.columns);
  SHORT_LOOP
  for (int y = own_neighbour(team); y < stamp.rows; y += NEIGHBOURS_AT_ONCE) {
    u8* const to = bytes + (stamp.offset + y * width);
    SHORT_LOOP
    for (int x = first_own_probe(team); x < stamp.columns; x += PROBES) {
      Points points;
      VECTOR_LOOP
      for (int k = 0; k < OWN_PROBES; k++)
        points.x[k] = f32(stamp.column + x + k) * stride, points.y[k] = f32(stamp.row + y) * stride;
      const Readings readings = view.read(points);
      i32 levels[OWN_PROBES];
      VECTOR_LOOP
      for (int k = 0; k < OWN_PROBES; k++)
        levels[k] =
            int(clamped(readings.depth[k] * (1.0f / SAMPLE_UNIT) + (STAMP_CONTACT + 0.5f), 0.0f, 255.0f));
      for (int k = 0; k < OWN_PROBES; k++) to[x + k] = u8(levels[k]);
    }
    for (int k = 0; stamp.columns < width && k < OWN_PROBES; k++)
      to[stamp.columns + first_own_probe(team) + k] = 0;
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
    for (int cell = team.lane() - CELL_BLOCK; cell < rows * pitch; cell += LANES) cells[cell] = 0;
    team.sync();
  }

  // It has no rows if the stamp lies outside.
  INLINE Cutout cutout(const Stamp& stamp, int weight) const {
    const int x = stamp.column - column, y = stamp.row - row, width = whole_blocks(stamp.columns);
    const int left = greater(0, -x) / CELL_GRAIN * CELL_GRAIN, bottom = greater(0, -y);
    const int right = lesser(stamp.columns, columns - x), top = lesser(stamp.rows, rows - y);
    return Cutout{(y + bottom) * pitch + x + left,
                  stamp.offset + bottom * width + left,
                  width,
                  right - left,
                  right > left ? top - bottom : 0,
                  weight};
  }
};
