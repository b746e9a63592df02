// The contact decoder. A team places one genome's parts in order, each on the resting cell of least
//   cost = pull * (x + width) - grip * (occupied cells under the part's halo).
// A cell is resting if the part fits there, but not one cell to the left, and not both above and below.
// Contact counts only up to the front of the layout, which spares a look at all of the empty stock.
// Ties go to the first stencil, then the lowest x, then the lowest y.
//
// Grids are bit-packed along y, as [word][x]. Level k of a layout's pyramid holds the OR of 2^k columns
// of the occupancy grid, so that two reads test a whole run of a mask at 64 heights at once.
// Lanes share the words of a slab of columns, and the tiles of a halo. They meet after each slab and each
// level of a stamp.

struct Stencil {
  i32 width;  // Width and height include the halo.
  i32 height;
  i32 halo_cells;
  i32 layer;  // Of the stock; above 0, it holds obstacles that stop this stencil but give no contact.
  i32 first_run;
  i32 end_run;
  i32 first_mask_tile;
  i32 first_halo_tile;
  i32 end_halo_tile;
};

// A horizontal run of the mask, covered by two spans of 2^level columns.
struct alignas(16) Run {
  i32 y;
  i32 level;
  i32 left;
  i32 right;
};

// 64 cells of one column, from height 64 * word up.
struct alignas(16) Tile {
  u64 bits;
  i32 x;
  i32 word;
};

// One step of a genome: the best of `count` consecutive stencils is placed.
struct Gene {
  i32 first;
  i32 count;
};

struct Taste {
  i32 pull;
  i32 grip;
  i32 salt;     // If not 0, a little noise from it decides between equal cells.
  i32 known;    // This many spots are given, from a cache, and are only stamped.
  i32 choices;  // A step takes the best of this many genes. They are compared at their left edges.
};

// Where a step went. The stencil is -1 if it fitted nowhere.
struct Spot {
  i64 cost;
  i32 stencil;
  i32 x;
  i32 y;
  i32 contact;
};

struct DecodeArgs {
  const Stencil* stencils;
  const Run* runs;
  const Tile* tiles;
  const u64* stock;     // [layer][levels][words][pitch]: pyramids of the empty stock.
  Gene* genes;          // [team][steps]; the ones that wait move up when a later one is chosen.
  const Taste* tastes;  // [team]
  Spot* spots;          // [team][steps]
  u64* pyramids;        // [slot][levels + 1][words][pitch]; the extra level holds the free cells.
  i32* first_free;      // [slot][stencil_count]: the stencil fits nowhere to the left of this.
  i32* fronts;          // [slot]
  i32 stencil_count;
  i32 columns;
  i32 rows;
  i32 pitch;  // At least columns + SLAB.
  i32 words;  // One more than the rows need.
  i32 levels;
  i32 steps;
  i32 first_step;  // A generation may take several launches, to keep each one short.
  i32 end_step;
};

constexpr int SLAB = 32;  // Columns between checks of whether a later cell can still win.
constexpr int GROUP = 8;  // Columns that one lane tests together.
constexpr u64 NO_CELL = ~0ull;
constexpr i64 COST_BIAS = 1ll << 40;

// Bits `shift` to `shift + 63` of a pair of words.
INLINE u64 funnel(u64 low, u64 high, int shift) { return (low >> shift) | ((high << 1) << (63 - shift)); }

// The heights at which a stencil meets something, for a group of columns. `add` takes in one of its runs, and
// says whether no height is left.
#ifdef USES_AVX512

struct Blocked {
  __m512i heights;

  explicit Blocked(u64 first) : heights(_mm512_set1_epi64(first)) {}
  void store_free(u64* cells) const { _mm512_storeu_si512(cells, ~heights); }

  bool add(const u64* left, const u64* right, int pitch, int shift) {
    auto both = [&](int at) { return _mm512_loadu_si512(left + at) | _mm512_loadu_si512(right + at); };
    heights |= _mm512_shrdv_epi64(both(0), both(pitch), _mm512_set1_epi64(shift));
    return !_mm512_test_epi64_mask(~heights, ~heights);
  }
};

// Tiles are in the order of their words and columns, so nearly always the next eight lie side by side.
inline int cells_under(Team, const Tile* tiles, int first, int end, const u64* origin, int pitch, int shift) {
  const __m512i lanes = _mm512_setr_epi64(0, 1, 2, 3, 4, 5, 6, 7), even = lanes + lanes;
  __m512i cells = _mm512_setzero_si512();
  for (const Tile* tile = tiles + first; tile < tiles + end;) {
    const u32 exist = _bzhi_u32(~0u, 2 * lesser(int(tiles + end - tile), 8));
    const __m512i four = _mm512_maskz_loadu_epi64(u8(exist), tile);
    const __m512i others = _mm512_maskz_loadu_epi64(u8(exist >> 8), tile + 4);
    const __m512i places = _mm512_permutex2var_epi64(four, even + 1, others);
    const u32 in_line = _mm512_cmpeq_epi64_mask(places, lanes + (i64(tile->word) << 32 | tile->x));
    const u8 taken = u8(in_line & ~(in_line + 1));
    const u64* low = origin + (tile->word * pitch + tile->x);
    const __m512i under = _mm512_shrdv_epi64(_mm512_maskz_loadu_epi64(taken, low),
                                             _mm512_maskz_loadu_epi64(taken, low + pitch), _mm512_set1_epi64(shift));
    cells += _mm512_popcnt_epi64(under & _mm512_permutex2var_epi64(four, even, others));
    if (taken == 255) tile += 8;  // A branch lets the next loads begin.
    else tile += count_bits(taken);
  }
  return int(_mm512_reduce_add_epi64(cells));
}

#else

struct Blocked {
  u64 heights[GROUP];

  INLINE explicit Blocked(u64 first) {
    for (int k = 0; k < GROUP; k++) heights[k] = first;
  }
  INLINE void store_free(u64* cells) const {
    for (int k = 0; k < GROUP; k++) cells[k] = ~heights[k];
  }

  INLINE bool add(const u64* left, const u64* right, int pitch, int shift) {
    const u64 *left_above = left + pitch, *right_above = right + pitch;
    u64* __restrict__ own = heights;
    u64 everywhere = ~0ull;
    VECTOR_LOOP
    for (int k = 0; k < GROUP; k++) {
      own[k] |= funnel(left[k] | right[k], left_above[k] | right_above[k], shift);
      everywhere &= own[k];
    }
    return everywhere == ~0ull;
  }
};

// The occupied cells under some tiles, which lie `shift` cells above the start of the word at `origin`.
INLINE int cells_under(Team team, const Tile* tiles, int first, int end, const u64* origin, int pitch, int shift) {
  int cells = 0;
  FOR_LANES(index, first, end) {
    const Tile tile = tiles[index];
    const u64* low = origin + (tile.word * pitch + tile.x);
    cells += count_bits(tile.bits & funnel(low[0], low[pitch], shift));
  }
  return team.sum(cells);
}

#endif

struct Decoder {
  const Team team;
  const DecodeArgs& job;
  const Taste taste;
  const i64 plane;
  const int slot;  // Of the scratch arrays. Teams that finish in one launch reuse what is warm in the cache.
  u64* const grid;
  u64* const free_cells;
  i32* const first_free;
  int front;

  INLINE Decoder(Team team, const DecodeArgs& job)
      : team(team),
        job(job),
        taste(job.tastes[team.index()]),
        plane(i64(job.words) * job.pitch),
        slot(job.end_step - job.first_step == job.steps ? team.seat() : team.index()),
        grid(job.pyramids + plane * (job.levels + 1) * slot),
        free_cells(grid + plane * job.levels),
        first_free(job.first_free + i64(job.stencil_count) * slot),
        front(job.first_step ? job.fronts[slot] : 0) {}

  INLINE void clear() {
    for (int level = 0; level < job.levels; level++)
      FOR_LANES(cell, 0, int(plane)) grid[level * plane + cell] = job.stock[level * plane + cell];
    FOR_LANES(stencil, 0, job.stencil_count) first_free[stencil] = 0;
    team.sync();
  }

  INLINE void block(Blocked& blocked, const u64* pyramid, const Stencil& stencil, int x, int word) const {
    for (int index = stencil.first_run; index < stencil.end_run; index++) {
      const Run run = job.runs[index];
      const u64* left = pyramid + run.level * plane + ((word + (run.y >> 6)) * job.pitch + x + run.left);
      if (blocked.add(left, left + (run.right - run.left), job.pitch, run.y & 63)) break;
    }
  }

  INLINE void find_free(const Stencil& stencil, int x, int word) {
    const int heights = job.rows - stencil.height + 1 - 64 * word;
    Blocked blocked(heights < 64 ? ~0ull << heights : 0);
    block(blocked, grid, stencil, x, word);
    if (stencil.layer) block(blocked, job.stock + stencil.layer * job.levels * plane, stencil, x, word);
    blocked.store_free(free_cells + (word * job.pitch + x));
  }

  INLINE int contact(const Stencil& stencil, int x, int y) const {
    const u64* origin = grid + (y >> 6) * job.pitch + x;
    return cells_under(team, job.tiles, stencil.first_halo_tile, stencil.end_halo_tile, origin, job.pitch, y & 63);
  }

  INLINE u64 resting_cells(int x, int word, int words, bool leftmost) const {
    const u64* cell = free_cells + (word * job.pitch + x);
    u64 fresh = leftmost ? *cell : *cell & ~cell[-1];
    if (!fresh) return 0;
    u64 below = *cell << 1 | (word > 0 ? cell[-job.pitch] >> 63 : 0);
    u64 above = *cell >> 1 | (word + 1 < words ? cell[job.pitch] << 63 : 0);
    return fresh & ~(below & above);
  }

  INLINE i64 cost_at(const Stencil& stencil, int index, int x, int y) const {
    i64 cost = i64(taste.pull) * (x + stencil.width);
    if (taste.grip && x <= front) cost -= i64(taste.grip) * contact(stencil, x, y);
    if (taste.salt) cost += (i64(x) * 40503 + i64(y) * 30011 + index + 1) * taste.salt % 65521 % 16;
    return cost;
  }

  // The cheapest resting cell of a slab, as its cost, x and y in one number. Few cells are resting, so lanes
  // share the search for them, and then all work on each in turn.
  INLINE u64 cheapest_in_slab(const Stencil& stencil, int index, int slab, int begin, int end,
                              int words) const {
    u64 key = NO_CELL;
    for (u32 first = 0; first < u32(words * SLAB); first += LANES) {
      const int word = first / SLAB, first_x = slab + first % SLAB, own_x = first_x + team.lane();
      const u64 own = own_x < end ? resting_cells(own_x, word, words, own_x == begin) : 0;
      for (u32 lanes = team.votes(own != 0); lanes; lanes &= lanes - 1) {
        const int lane = LANES > 1 ? lowest_bit(lanes) : 0, x = first_x + lane;
        for (u64 cells = team.read(own, lane); cells; cells &= cells - 1) {
          const int y = 64 * word + lowest_bit(cells);
          key = lesser(key,
                       u64(cost_at(stencil, index, x, y) + COST_BIAS) << 22 | u64(x - slab) << 16 | u64(y));
        }
      }
    }
    return key;
  }

  INLINE void improve(Spot& best, int index) {
    const Stencil stencil = job.stencils[index];
    if (stencil.height > job.rows) return;
    const int begin = first_free[index], end = job.columns - stencil.width + 1;
    const int words = (job.rows - stencil.height + 64) / 64;
    int full_until = begin;
    for (int slab = begin; slab < end; slab += SLAB) {
      i64 at_best = i64(taste.pull) * (slab + stencil.width);
      if (slab <= front) at_best -= i64(taste.grip) * stencil.halo_cells;
      if (best.stencil >= 0 && at_best >= best.cost) break;
      FOR_LANES(item, 0, words * (SLAB / GROUP)) {
        find_free(stencil, slab + u32(item) % (SLAB / GROUP) * GROUP, u32(item) / (SLAB / GROUP));
      }
      team.sync();
      const u64 key = cheapest_in_slab(stencil, index, slab, begin, end, words);
      team.sync();
      if (key == NO_CELL) {
        if (full_until == slab) full_until += SLAB;
        continue;
      }
      i64 cost = i64(key >> 22) - COST_BIAS;
      if (best.stencil < 0 || cost < best.cost)
        best = Spot{cost, index, slab + int(key >> 16 & 63), int(key & 0xffff), 0};
    }
    team.sync();
    if (team.leads()) first_free[index] = full_until;
    if (taste.choices > 1) team.sync();  // A later choice may have this stencil again.
  }

  // The best spot of the next few genes, and which of them it is for. Wide parts would lose at their right
  // edge.
  INLINE Spot choose(const Gene* genes, int waiting, int& chosen) {
    Spot best = {0, -1, 0, 0, 0};
    i64 least = 0;
    for (int choice = 0; choice < lesser(greater(taste.choices, 1), waiting); choice++) {
      const Gene gene = genes[choice];
      if (choice && gene.first == genes[choice - 1].first && gene.count == genes[choice - 1].count) continue;
      Spot spot = {0, -1, 0, 0, 0};
      for (int stencil = gene.first; stencil < gene.first + gene.count; stencil++) improve(spot, stencil);
      if (spot.stencil < 0 && choice == 0) break;
      if (spot.stencil < 0) continue;
      const i64 cost = spot.cost - i64(taste.pull) * job.stencils[spot.stencil].width;
      if (choice == 0 || cost < least) best = spot, least = cost, chosen = choice;
    }
    team.sync();
    return best;
  }

  INLINE void stamp(const Spot& spot) {
    const Stencil stencil = job.stencils[spot.stencil];
    const int shift = spot.y & 63, low_word = spot.y >> 6, top_word = (spot.y + stencil.height - 1) >> 6;
    front = greater(front, spot.x + stencil.width);
    // A tile straddles two words, and its neighbour in the column shares one: one half at a time.
    for (int half = 0; half < 2; half++) {
      FOR_LANES(index, stencil.first_mask_tile, stencil.first_halo_tile) {
        const Tile tile = job.tiles[index];
        u64 bits = half ? (tile.bits >> 1) >> (63 - shift) : tile.bits << shift;
        grid[(low_word + tile.word + half) * job.pitch + spot.x + tile.x] |= bits;
      }
      team.sync();
    }
    for (int level = 1; level < job.levels; level++) {
      const int half = 1 << (level - 1), end = lesser(spot.x + stencil.width, job.pitch - half);
      for (int word = low_word; word <= top_word; word++) {
        u64* row = grid + level * plane + word * job.pitch;
        const u64* finer = row - plane;
        FOR_LANES(x, greater(0, spot.x - 2 * half), end) row[x] = finer[x] | finer[x + half];
      }
      team.sync();  // The next level reads this one.
    }
  }
};

INLINE void decode_team(Team team, const DecodeArgs& job) {
  Decoder decoder(team, job);
  if (job.first_step == 0) decoder.clear();
  for (int step = job.first_step; step < job.end_step; step++) {
    const i64 at = i64(team.index()) * job.steps + step;
    if (step < decoder.taste.known) {
      if (job.spots[at].stencil >= 0) decoder.stamp(job.spots[at]);
      continue;
    }
    int chosen = 0;
    Spot best = decoder.choose(job.genes + at, job.steps - step, chosen);
    if (best.stencil >= 0) best.contact = decoder.contact(job.stencils[best.stencil], best.x, best.y);
    if (team.leads()) {
      for (int choice = chosen; choice > 0; choice--) job.genes[at + choice] = job.genes[at + choice - 1];
      job.spots[at] = best;
    }
    team.sync();
    if (best.stencil >= 0) decoder.stamp(best);
  }
  if (team.leads()) job.fronts[decoder.slot] = decoder.front;
}

KERNEL(decode, DecodeArgs)
