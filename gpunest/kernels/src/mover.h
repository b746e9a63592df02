// What both ways of moving a part have in common: one team's layout, its weights, its random numbers,
// and the choice of candidates from a cost map. Positions are continuous, from the corner of a room.
//
// Every lane holds the same scalars and draws the same random numbers. What a method writes,
// all lanes can read once it returns.

constexpr int HEADINGS = 8;
constexpr int MAX_CANDIDATES = 6;
constexpr int MAX_PROBE_ROUNDS = 24;
constexpr int MAP_PAR = 768;  // What the present position costs on a map, which sets its scale.

INLINE f32 cost_of(u32 key) { return float_of(key & ~u32(PROBES - 1)); }

// The orientations of one kind of part.
struct Span {
  i32 first;
  i32 count;
};

struct Candidate {
  Pose pose;
  f32 cost;
};

// A list in the team's shared memory. One that is too long for it goes to the team's global memory.
template <class Entry, int ENTRIES> struct ShortList {
  Entry entries[ENTRIES];

  INLINE Entry* list_for(int count, Entry* global) { return count <= ENTRIES ? entries : global; }
};

struct Mover {
  const Team team;
  const SearchArgs& search;
  // A GPU has no registers to spare for a copy. A CPU would read it again after every store.
#ifdef __CUDACC__
  const Tuning& tuning;
#else
  const Tuning tuning;
#endif
  const i64 row;  // Where this team's arrays of `capacity` elements start.
  const Room* const rooms;
  Pose* const poses;
  f32* const weights;
  f32* const sides;
  i32* const near;
  Attempt attempt;

  INLINE Mover(Team team, const SearchArgs& search)
      : team(team),
        search(search),
        tuning(*search.tuning),
        row(i64(team.index()) * search.capacity),
        rooms(search.rooms + i64(team.index()) * search.room_capacity),
        poses(search.poses + row),
        weights(search.weights + row * search.capacity),
        sides(search.sides + 4 * row),
        near(search.lists + LISTS * row),
        attempt(search.attempts[team.index()]) {}

  INLINE u32 draw() { return random_bits(attempt.seed, attempt.draws++); }
  INLINE int below(int limit) { return random_below(draw(), limit); }
  INLINE f32 fraction() { return random_fraction(draw()); }

  INLINE f32 weight(int part, int other) const {
    return greater(weights[part * search.capacity + other] * attempt.weight_scale, 1.0f);
  }

  // Where the reference point of a part with this box may lie.
  INLINE Box range(Box box, int room) const {
    return Box{-box.x0, -box.y0, rooms[room].width - box.x1, rooms[room].height - box.y1};
  }
  // Rounding can turn an exact fit slightly inside out.
  INLINE static bool roomy(Box range) { return range.x1 - range.x0 > -1e-3f && range.y1 - range.y0 > -1e-3f; }

  INLINE static Pose placed(Pose pose, f32 x, f32 y, Box range) {
    pose.x = clamped(x, range.x0, range.x1);
    pose.y = clamped(y, range.y0, range.y1);
    return pose;
  }

  // A body's box among the rooms, which lie side by side.
  INLINE Box box_at(Box box, Pose pose, f32 pad) const {
    pad += pose.clearance;
    const f32 shift = f32(pose.room) * search.room_pitch;
    return Box{pose.x + box.x0 - pad + shift, pose.y + box.y0 - pad, pose.x + box.x1 + pad + shift,
               pose.y + box.y1 + pad};
  }
  INLINE int find_near(Box box) {
    return find_boxes(team, sides, search.capacity, attempt.part_count, box, near);
  }

  // Lists the other bodies in a room.
  INLINE int find_in_room(int part, int room) {
    return list_wanted(team, near, attempt.part_count,
                       [&](int other) { return other != part && poses[other].room == room; });
  }

  // The part's own room first, then any other.
  INLINE int room_to_visit(int own_room, int visit) {
    return visit ? (own_room + 1 + below(attempt.room_count - 1)) % attempt.room_count : own_room;
  }

  INLINE bool wants_scan(f32 cost) {
    return fraction() < tuning.scan_rate * lesser(cost / tuning.calm, 1.0f);
  }

  // A cell that costs this much on a map is not picked.
  INLINE u32 too_dear(Candidate present, const Candidate* best) const {
    return u32(lesser(best[tuning.candidates - 1].cost / present.cost * MAP_PAR + 2, f32(FULL)));
  }

  // Adds the map's two cheapest places for the pose to `best`, which is kept sorted.
  INLINE void pick_cells(CostMap map, Pose pose, Box inside, Candidate present, Candidate* best) {
    pose.clearance = present.pose.clearance;
    if (pose.orientation == present.pose.orientation && pose.room == present.pose.room)
      map.rule_out(team, map.column_at(present.pose.x), map.row_at(present.pose.y), 1);
    for (int pick = 0; pick < 2; pick++) {
      const u32 key = cheapest_cell(team, map.cells, map.rows * map.pitch());
      const f32 cost = f32(key >> 16) * present.cost * (1.0f / MAP_PAR);
      if (cost >= best[tuning.candidates - 1].cost) break;
      const int x = int(key & FULL) % map.pitch(), y = int(key & FULL) / map.pitch();
      int slot = tuning.candidates - 1;
      for (; slot > 0 && best[slot - 1].cost > cost; slot--) best[slot] = best[slot - 1];
      const Pose there =
          placed(pose, map.x0 + f32(x) * tuning.stride, map.y0 + f32(y) * tuning.stride, inside);
      best[slot] = Candidate{there, cost};
      if (pick == 0) map.rule_out(team, x, y, 2);
    }
  }
};
