// What the overlap search works on: layouts, rooms, settings, and the arguments that its two kernels share.
// Lengths are in cells. A body is a part or an obstacle.

constexpr int FREE = 0;  // Any other pin holds a body still. Bodies with the same pin do not meet.

struct Pose {
  f32 x;
  f32 y;
  f32 tilt;  // A further turn from the orientation, as the tangent of half its angle. Pair tables have none.
  i32 orientation;
  i32 room;
  i32 pin;
  f32 clearance;  // That it must keep from other bodies, since it has jammed in exact geometry. Below 1.
};

// A rectangle that parts must stay inside: a strip, a sheet, or a slice of one.
struct Room {
  f32 width;
  f32 height;
};

struct Tuning {
  Tariff tariff;
  f32 stride;        // Cells between the samples of a cost map.
  f32 fine_step;     // A part is not shifted by less.
  f32 rough_step;    // On distance fields, a pattern search compares candidates at this precision...
  f32 shrink;        // ...and its step shrinks by this after a failure.
  f32 hope;          // A cell is refined only if it costs less than this times the best position.
  f32 least_growth;  // Of an overlapping pair's weight, in a pass.
  f32 most_growth;
  f32 decay;
  f32 scan_rate;     // The share of moves that scan the stock; the others only slide the part.
  f32 calm;          // A part that costs less than this scans less often still: sliding will likely do.
  f32 swap_rate;     // The share of moves that first try to change places with a similar part.
  f32 tilt_rate;     // The share of scans in which a part that may take any angle is tilted at random.
  f32 stray_excess;  // With this much loss above STRAY_FACTOR times the least, it returns to the best poses.
  i32 candidates;    // Cells of the maps that are refined.
  i32 chain_moves;   // The most in one chain. With 0 there are no chains, and each pass is over all parts.
  f32 chain_allowance;  // The most loss that a chain may add and still be kept, so that overlaps can wander.
  f32 chain_excess;     // The added loss at which it is given up.
};

// A counter through Chris Wellons's lowbias32 hash (public domain).
INLINE u32 random_bits(u32 seed, u32 counter) {
  u32 bits = seed + counter * 0x9e3779b9u;
  bits = (bits ^ bits >> 16) * 0x7feb352du;
  bits = (bits ^ bits >> 15) * 0x846ca68bu;
  return bits ^ bits >> 16;
}
INLINE int random_below(u32 bits, int limit) { return int(u64(bits) * u32(limit) >> 32); }
INLINE f32 random_fraction(u32 bits) { return f32(bits >> 8) * (1.0f / 16777216); }

constexpr int FRESH = 0;
constexpr int RUNNING = 1;
constexpr int SEPARATED = 2;
constexpr int STUCK = 3;
constexpr int UNFIT = 4;  // A part is too large for its room.

// An attempt to separate one layout. It carries over from launch to launch.
struct Attempt {
  i64 loss;
  i64 least_loss;    // Of the best poses. Chains let it rise a little.
  i64 loss_to_beat;  // The least that there has been.
  i64 moves;
  u32 seed;
  u32 draws;
  f32 weight_scale;
  i32 status;
  i32 part_count;
  i32 room_count;
  i32 stale;        // Passes, or chains, since the last gain.
  i32 patience;     // With that many, it is stuck.
  i32 chain_moves;  // That are left to the chain in hand.
  i32 allowance;    // Of that chain.
  i32 jumps;        // Since it began.
  i32 padding;
};

constexpr int LISTS = 3;  // The bodies near a move, the parts to move, and who is involved.

// Its size is a multiple of 8, so that the structs which extend it start where NumPy expects.
struct SearchArgs {
  const f32* compass;  // [HEADINGS + 1][x, y][PROBES] unit vectors; heading 0 is along the axes.
  const Tuning* tuning;
  const Room* rooms;  // [team][room_capacity]
  Attempt* attempts;  // [team]
  Pose* poses;        // [team][capacity]
  Pose* best_poses;   // [team][capacity]
  f32* weights;       // [team][capacity][capacity], to be multiplied by the attempt's weight scale.
  i32* losses;        // [team][capacity][capacity]
  i32* burdens;       // [team][capacity]: the sum of each body's losses.
  f32* sides;         // [team][4 * capacity]: the bodies' boxes, with the rooms side by side.
  i32* lists;         // [team][LISTS][capacity]
  i32 capacity;       // A multiple of 8.
  i32 room_capacity;
  i32 moves;  // For each team in this launch; the pass in hand is finished.
  f32 gap;    // Boxes that are this far apart do not interact.
  f32 room_pitch;
  i32 padding;
};
