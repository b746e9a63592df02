// The primitives on maps of 16-bit cells: cost maps, and the depth maps that some are made from. This file
// has what they share. Those that follow it have a body of each for one kind of processor, and all pick the
// same cells.

constexpr int CELL_BLOCK = 16;   // Patches and stamps are padded to this many columns.
constexpr int FULL = 65535;      // A cost map saturates here.
constexpr int MAP_COLUMNS = 64;  // A larger room is scanned through a window at a random place.
constexpr int MAP_ROWS = 56;
#ifdef HAS_MASKS
constexpr int CELL_GRAIN = 1;  // What is added to a map is clipped to multiples of it.
constexpr int MAP_PADDING = 0;
#else
constexpr int CELL_GRAIN = CELL_BLOCK;
constexpr int MAP_PADDING = CELL_BLOCK;
#endif
constexpr int MAP_ALIGNMENT = LANES > 1 ? 16 : 64;
constexpr int MAP_OVERHANG = LANES > 1 ? 0 : 2 * CELL_BLOCK;
constexpr int MAP_CELLS = MAP_PADDING + MAP_ROWS * (MAP_COLUMNS + MAP_PADDING) + MAP_OVERHANG;

// Some of the rows and columns of a patch or a stamp, and where they go in a map.
struct Cutout {
  i32 first_cell;
  i32 first_sample;
  i32 width;  // From one row of samples to the next.
  i32 columns;
  i32 rows;
  i32 weight;
};

INLINE Cutout of_lane(Team team, Cutout own, int lane) {
  auto its = [&](int value) { return team.read(value, lane); };
  return Cutout{its(own.first_cell), its(own.first_sample), its(own.width),
                its(own.columns),    its(own.rows),         its(own.weight)};
}

struct alignas(8) Pole {
  i32 offset;  // Among the cells of a depth map.
  u32 limits;  // The depth at which it begins to overlap, in the high byte of each half.

  INLINE static Pole at(int offset, int depth) { return Pole{offset, u32(depth) * 0x01000100u}; }
  INLINE int clear_below() const { return limits >> 24; }
};

// The poles of a part, over the depth map under the first cell of a cost map.
struct Poles {
  const Pole* poles;
  int count;  // If it is odd, one more follows that overlaps nothing.
  const u16* depths;
  int pitch;
};

// A depth map's cell has the depth in its high byte and the weight in its low one.
INLINE int pole_cost(Pole pole, u32 under) {
  return greater(int(under >> 8) - pole.clear_below(), 0) * int(under & 255);
}
