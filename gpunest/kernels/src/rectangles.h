// Ruin and recreate for rectangles in bins, in exact doubles. A step takes the blocks around a few spots
// out of their bins, and puts waiting blocks into the maximal free rectangles that fit them best. It is
// undone if the waiting blocks' penalties, less a reward for free space in one piece, rose by too much.
//
// The steps are serial, so only a team's leader works. Every array of its packing has two copies: the
// one that a step changes, and the one that was last accepted.

struct Block {
  f64 width;
  f64 height;
  f64 worth;
  i32 may_turn;
  i32 padding;
};

struct Rect {
  f64 x0;
  f64 y0;
  f64 x1;
  f64 y1;
};

struct Slot {
  Rect rect;
  i32 block;
  i32 is_turned;
};

struct Bin {
  f64 width;
  f64 height;
  i32 slot_count;
  i32 free_count;
  i32 is_touched;
  i32 padding;
};

struct Packing {
  f64 temperature;  // The most that a step may lose.
  f64 least_loss;   // The worth of the blocks that wait in the best packing.
  u32 seed;
  i32 padding;
};

struct RectangleArgs {
  const Block* blocks;
  const f64* penalties;        // [packing][block_count]
  const i32* orders;           // [order_count][block_count]: a step puts blocks back in one of these orders.
  const Rect* obstacles;       // Bin after bin. They take room like blocks that never move.
  const i32* first_obstacles;  // [bin_count + 1]
  Packing* packings;
  Bin* bins;        // [packing][3][bin_count]; the third copy is the best so far.
  Slot* slots;      // [packing][3][bin_count][slot_capacity]
  Rect* frees;      // [packing][2][bin_count][FREE_CAPACITY]
  i32* waiting;     // [packing][2][block_count]
  f64 tolerance;    // By which a block may be larger than its place.
  f64 least_width;  // Free rectangles that are narrower or lower than this are of no use.
  f64 least_height;
  f64 reach;  // The most that a ruin extends from its spot.
  f64 focus;  // The weight of the reward.
  i32 block_count;
  i32 order_count;
  i32 bin_count;
  i32 slot_capacity;
  i32 steps;
  i32 padding;
};

constexpr int FREE_CAPACITY = 128;  // Free rectangles beyond this are forgotten, which loses only room.
constexpr int MOST_RUINS = 3;
constexpr int BLINK = 16;         // One choice in this many is passed over.
constexpr int MOST_SETTLED = 40;  // In a bin with more blocks, sliding them costs more than it gains.

// How copies of a block are put back. Rows and columns leave straight edges, and take one carving each.
constexpr int IN_ROWS = 0, IN_COLUMNS = 1, SINGLY = 2;

struct Packer {
  const RectangleArgs& job;
  Packing packing;
  const f64* const penalties;
  Bin* const bins;
  Slot* const slots;
  Rect* const frees;
  i32* const waiting;

  INLINE Packer(const RectangleArgs& job, i64 index)
      : job(job),
        packing(job.packings[index]),
        penalties(job.penalties + index * job.block_count),
        bins(job.bins + index * 3 * job.bin_count),
        slots(job.slots + index * 3 * job.bin_count * job.slot_capacity),
        frees(job.frees + index * 2 * job.bin_count * FREE_CAPACITY),
        waiting(job.waiting + index * 2 * job.block_count) {}

  INLINE int below(int count) {
    packing.seed = packing.seed * 1664525u + 1013904223u;
    return int(u64(packing.seed) * u64(count) >> 32);
  }
  INLINE f64 uniform() { return below(1 << 20) / 1048576.0; }

  INLINE Slot* slots_of(int bin) const { return slots + i64(bin) * job.slot_capacity; }
  INLINE Rect* frees_of(int bin) const { return frees + i64(bin) * FREE_CAPACITY; }

  INLINE bool meet_in_x(const Rect& a, const Rect& b) const {
    return a.x0 + job.tolerance < b.x1 && b.x0 + job.tolerance < a.x1;
  }
  INLINE bool meet_in_y(const Rect& a, const Rect& b) const {
    return a.y0 + job.tolerance < b.y1 && b.y0 + job.tolerance < a.y1;
  }
  INLINE static bool holds(const Rect& a, const Rect& b) {
    return a.x0 <= b.x0 && a.y0 <= b.y0 && a.x1 >= b.x1 && a.y1 >= b.y1;
  }

  // Replaces each free rectangle that `taken` meets by what is left on its four sides.
  OUTLINED void carve(int bin, const Rect taken) {
    Rect* const free = frees_of(bin);
    int whole = bins[bin].free_count;
    for (int k = whole - 1; k >= 0; k--) {
      const Rect old = free[k];
      if (meet_in_x(old, taken) && meet_in_y(old, taken)) free[k] = free[--whole], free[whole] = old;
    }
    const int first_piece = bins[bin].free_count;
    int end = first_piece;
    for (int k = whole; k < first_piece; k++) {
      for (int side = 0; side < 4 && end < FREE_CAPACITY; side++) {
        Rect piece = free[k];
        if (side == 0) piece.x1 = taken.x0;
        if (side == 1) piece.x0 = taken.x1;
        if (side == 2) piece.y1 = taken.y0;
        if (side == 3) piece.y0 = taken.y1;
        if (piece.x1 - piece.x0 >= job.least_width && piece.y1 - piece.y0 >= job.least_height)
          free[end++] = piece;
      }
    }
    for (int k = first_piece; k < end; k++) {
      bool is_maximal = true;
      for (int other = 0; other < whole && is_maximal; other++) is_maximal = !holds(free[other], free[k]);
      for (int other = k + 1; other < end && is_maximal; other++) is_maximal = !holds(free[other], free[k]);
      if (is_maximal) free[whole++] = free[k];
    }
    bins[bin].free_count = whole;
  }

  OUTLINED void find_frees(int bin) {
    frees_of(bin)[0] = Rect{0, 0, bins[bin].width, bins[bin].height};
    bins[bin].free_count = 1;
    for (int k = job.first_obstacles[bin]; k < job.first_obstacles[bin + 1]; k++)
      carve(bin, job.obstacles[k]);
    for (int k = 0; k < bins[bin].slot_count; k++) carve(bin, slots_of(bin)[k].rect);
  }

  // Slides each block to the left and then down, so that the free space runs together.
  INLINE void settle(int bin) {
    Slot* const slot = slots_of(bin);
    const int count = bins[bin].slot_count;
    const Rect* const first = job.obstacles + job.first_obstacles[bin];
    const Rect* const end = job.obstacles + job.first_obstacles[bin + 1];
    for (int k = 0; k < count; k++) {
      Rect& rect = slot[k].rect;
      f64 x = 0, y = 0;
      for (const Rect* one = first; one < end; one++)
        if (one->x1 <= rect.x0 + job.tolerance && meet_in_y(*one, rect)) x = greater(one->x1, x);
      for (int j = 0; j < count; j++)
        if (slot[j].rect.x0 < rect.x0 && meet_in_y(slot[j].rect, rect)) x = greater(slot[j].rect.x1, x);
      if (x < rect.x0) rect.x1 = x + (rect.x1 - rect.x0), rect.x0 = x;
      for (const Rect* one = first; one < end; one++)
        if (one->y1 <= rect.y0 + job.tolerance && meet_in_x(*one, rect)) y = greater(one->y1, y);
      for (int j = 0; j < count; j++)
        if (slot[j].rect.y0 < rect.y0 && meet_in_x(slot[j].rect, rect)) y = greater(slot[j].rect.y1, y);
      if (y < rect.y0) rect.y1 = y + (rect.y1 - rect.y0), rect.y0 = y;
    }
  }

  INLINE void ruin(int bin) {
    const int count = bins[bin].slot_count, free_count = bins[bin].free_count;
    if (count == 0) return;
    Slot* const slot = slots_of(bin);
    const bool at_waste = free_count > 0 && below(2);
    const Rect spot = at_waste ? frees_of(bin)[below(free_count)] : slot[below(count)].rect;
    const f64 x = (spot.x0 + spot.x1) / 2, y = (spot.y0 + spot.y1) / 2;
    const f64 reach_x = job.reach * uniform(), reach_y = job.reach * uniform();
    const Rect area = {x - reach_x, y - reach_y, x + reach_x, y + reach_y};
    int kept = 0;
    for (int k = 0; k < count; k++) {
      if (meet_in_x(slot[k].rect, area) && meet_in_y(slot[k].rect, area)) waiting[slot[k].block]++;
      else slot[kept++] = slot[k];
    }
    bins[bin].slot_count = kept, bins[bin].is_touched = 1;
    if (kept <= MOST_SETTLED) settle(bin);
    find_frees(bin);
  }

  // Puts `slot` in its bin, and beside it the other copies of its row or column that fit in `free`.
  INLINE void lay(int bin, Slot slot, const Rect free, int manner) {
    const Block block = job.blocks[slot.block];
    const f64 width = slot.is_turned ? block.height : block.width;
    const f64 height = slot.is_turned ? block.width : block.height;
    Rect taken = slot.rect;
    Rect& next = slot.rect;
    do {
      slots_of(bin)[bins[bin].slot_count++] = slot;
      waiting[slot.block]--;
      taken.x1 = next.x1, taken.y1 = next.y1;
      if (manner == SINGLY || !waiting[slot.block] || bins[bin].slot_count == job.slot_capacity) break;
      if (manner == IN_ROWS) next.x0 = next.x1, next.x1 += width;
      if (manner == IN_COLUMNS) next.y0 = next.y1, next.y1 += height;
    } while (next.x1 <= free.x1 + job.tolerance && next.y1 <= free.y1 + job.tolerance);
    bins[bin].is_touched = 1;
    carve(bin, taken);
  }

  // Puts a block in the corner of the free rectangle that it leaves least of: by area, or on one side.
  INLINE bool place(int index, bool by_area, int only_turn, int manner) {
    const Block block = job.blocks[index];
    Slot best = {};
    Rect best_free = {};
    int best_bin = -1;
    f64 least = 1e300;
    for (int bin = 0; bin < job.bin_count; bin++) {
      if (bins[bin].slot_count == job.slot_capacity) continue;
      for (int k = 0; k < bins[bin].free_count; k++) {
        const Rect& free = frees_of(bin)[k];
        for (int turn = 0; turn <= block.may_turn; turn++) {
          const f64 width = turn ? block.height : block.width, height = turn ? block.width : block.height;
          const f64 spare_x = free.x1 - free.x0 - width, spare_y = free.y1 - free.y0 - height;
          if (lesser(spare_x, spare_y) < -job.tolerance) continue;
          f64 rest = by_area ? (spare_x + width) * (spare_y + height) : lesser(spare_x, spare_y);
          if (turn != only_turn && only_turn < 2) rest += 1e100;
          if (rest >= least || (best_bin >= 0 && below(BLINK) == 0)) continue;
          best = Slot{Rect{free.x0, free.y0, free.x0 + width, free.y0 + height}, index, turn};
          best_free = free, best_bin = bin, least = rest;
        }
      }
    }
    if (best_bin < 0) return false;
    lay(best_bin, best, best_free, manner);
    return true;
  }

  // The second sweep takes what the first passed over.
  INLINE void recreate() {
    const i32* order = job.orders + i64(below(job.order_count)) * job.block_count;
    const bool by_area = below(2);
    for (int sweep = 0; sweep < 2; sweep++) {
      for (int k = 0; k < job.block_count; k++) {
        const int block = order[k];
        if (!waiting[block]) continue;
        const int turn = below(4);  // Half of the time, copies are turned alike where they can be.
        const int manner = below(SINGLY + 1);
        while (waiting[block] && (sweep || below(BLINK)) && place(block, by_area, turn, manner)) continue;
      }
    }
  }

  INLINE f64 reward(int bin) const {
    f64 largest = 0;
    for (int k = 0; k < bins[bin].free_count; k++) {
      const Rect& free = frees_of(bin)[k];
      largest = greater((free.x1 - free.x0) * (free.y1 - free.y0), largest);
    }
    return largest * sqrt(largest / (bins[bin].width * bins[bin].height));
  }

  INLINE f64 step_loss() const {
    f64 loss = 0;
    for (int block = 0; block < job.block_count; block++)
      loss += penalties[block] * (waiting[block] - waiting[job.block_count + block]);
    for (int bin = 0; bin < job.bin_count; bin++)
      if (bins[bin].is_touched) loss += job.focus * (reward(job.bin_count + bin) - reward(bin));
    return loss;
  }

  OUTLINED void copy_bin(int from, int to) {
    bins[to] = bins[from];
    for (int k = 0; k < bins[from].slot_count; k++) slots_of(to)[k] = slots_of(from)[k];
    if (to >= 2 * job.bin_count) return;
    for (int k = 0; k < bins[from].free_count; k++) frees_of(to)[k] = frees_of(from)[k];
  }

  INLINE void end_step(bool is_accepted) {
    const int from = !is_accepted, to = is_accepted;
    for (int bin = 0; bin < job.bin_count; bin++) {
      if (!bins[bin].is_touched) continue;
      bins[bin].is_touched = 0;
      copy_bin(from * job.bin_count + bin, to * job.bin_count + bin);
    }
    for (int block = 0; block < job.block_count; block++)
      waiting[to * job.block_count + block] = waiting[from * job.block_count + block];
  }

  INLINE void remember_if_best() {
    f64 loss = 0;
    for (int block = 0; block < job.block_count; block++) loss += job.blocks[block].worth * waiting[block];
    if (loss >= packing.least_loss) return;
    packing.least_loss = loss;
    for (int bin = 0; bin < job.bin_count; bin++) copy_bin(bin, 2 * job.bin_count + bin);
  }

  // The caller may have changed the bins, so the first step only takes stock and fills them.
  INLINE void run() {
    for (int bin = 0; bin < job.bin_count; bin++) find_frees(bin), bins[bin].is_touched = 1;
    for (int step = 0; step < job.steps && packing.least_loss > 0; step++) {
      for (int ruins = step ? 1 + below(lesser(MOST_RUINS, job.bin_count)) : 0; ruins; ruins--)
        ruin(below(job.bin_count));
      recreate();
      remember_if_best();
      end_step(step == 0 || packing.least_loss == 0 || step_loss() <= packing.temperature * uniform());
    }
  }
};

INLINE void pack_rectangles_team(Team team, const RectangleArgs& job) {
  if (!team.leads()) return;
  Packer packer(job, team.index());
  packer.run();
  job.packings[team.index()] = packer.packing;
}

KERNEL(pack_rectangles, RectangleArgs)
