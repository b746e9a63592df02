// One move of the overlap search on pair tables: take a part to where its weighted overlap is least.
// The part's present position and the best few cells of a cost map of the stock are each refined by
// sliding along the tangents of the pair fields.
//
// Lanes share the neighbours, the crossings of their tangents, and the cells of the map.

constexpr int SCAN_GROUP = 4;
constexpr int MOST_SHIFTS = 8;       // In one fit. It ends sooner if...
constexpr f32 WORTHWHILE = 0.99f;    // ...the tangents promise no less than this share of its cost,
constexpr f32 HOPELESS = 1.5f;       // ...or than this many times a rival's,
constexpr f32 AS_PREDICTED = 1.02f;  // ...or if a whole shift has come this near to their promise.
constexpr f32 UNRIVALLED = 3e37f;

// The orientations of one kind of part.
struct Kind {
  i32 first_orientation;
  i32 orientation_count;
  i32 first_scan_group;  // A scan group is up to SCAN_GROUP orientations that one move scans for.
  i32 scan_group_count;
  i32 turn_reach;  // How many orientations away a small turn may reach; 0 if its angles are far apart.
};

struct TableArgs : SearchArgs {
  const Orientation* orientations;
  const Kind* kinds;
  const i32* scan_groups;  // [group][SCAN_GROUP] orientations, -1 where there are fewer.
  const Field* fields;
  const i16* depths;
  const Patch* patches;
  const u8* samples;
  Neighbour* others;           // [team][capacity]
  f32* neighbourhood_places;   // [team][NEIGHBOURHOOD_PLACES][capacity]
  i32* neighbourhood_numbers;  // [team][NEIGHBOURHOOD_NUMBERS][capacity]
  i32 references;
  i32 turns;
  i32 proxy_count;
};

struct TableMover : Mover {
  typedef TableArgs Args;
  static constexpr int PAIR_LANES = 1;
  // A move either scans or refines, so those take turns in the team's shared memory.
  union Shared {
    alignas(MAP_ALIGNMENT) u16 padded_cells[MAP_CELLS];
    struct {
      ShortList<Neighbour, 128> others;
      Tangents tangents[2];  // Of where the part is, and of where it tries to go.
    } fit;
  };
  const TableArgs& job;
  const Atlas atlas;
  Shared& shared;
  Neighbour* others;

  INLINE TableMover(Team team, const TableArgs& job, Shared& shared)
      : Mover(team, job),
        job(job),
        atlas{job.orientations, job.fields, job.depths, job.references, job.turns},
        shared(shared) {}

  // The tables keep nothing about a layout.
  INLINE void prepare() {}
  INLINE void note_pose(int, Pose) {}

  INLINE Box upright_box(int orientation) const { return job.orientations[orientation].box; }
  INLINE Box own_box(Pose pose) const { return upright_box(pose.orientation); }
  INLINE static bool may_tilt(Pose) { return false; }
  INLINE f32 size_weight_of(Pose pose) const { return job.orientations[pose.orientation].size_weight; }
  INLINE Span orientations_of(Pose pose) const {
    const Kind& kind = job.kinds[job.orientations[pose.orientation].kind];
    return Span{kind.first_orientation, kind.orientation_count};
  }

  INLINE f32 pair_cost(int part, int other, bool is_wanted) const {
    if (!is_wanted) return 0;
    const Pose pose = poses[part];
    const Neighbour seen = view(part, pose, other);
    if (seen.width == 0) return 0;
    const f32 size_weight = size_weight_of(pose) * size_weight_of(poses[other]);
    return charge(depth_at(seen, job.depths, pose.x, pose.y), tuning.tariff) * size_weight;
  }

  INLINE Neighbour view(int part, Pose pose, int other) const {
    const Pose at = poses[other];
    const Orientation &mine = job.orientations[pose.orientation], &its = job.orientations[at.orientation];
    Neighbour seen = neighbour(atlas, mine, its, part > other, at.x, at.y);
    seen.clearance = (pose.clearance + at.clearance) * DEPTH_UNIT;
    return seen;
  }

  // Sets up the neighbours that the part can meet within `reach` of the pose.
  INLINE int gather(int part, Pose pose, f32 reach) {
    const int found = find_near(box_at(own_box(pose), pose, reach + job.gap));
    others = shared.fit.others.list_for(found, job.others + row);
    int count = 0;
    for (int first = 0; first < found; first += team.size()) {
      const int k = first + team.lane(), other = k < found ? near[k] : part;
      Neighbour seen = view(part, pose, other);
      seen.weight = weight(part, other) * size_weight_of(poses[other]);
      team.append(others, count, (other != part) & (seen.width > 0), seen);
    }
    team.sync();  // The neighbours are in.
    return count;
  }

  INLINE f32 slide_radius() const { return 0.5f * tuning.stride; }

  INLINE static Box shifts_within(Box inside, Pose pose) {
    return Box{inside.x0 - pose.x, inside.y0 - pose.y, inside.x1 - pose.x, inside.y1 - pose.y};
  }

  ALWAYS_INLINE Footing footing_at(Pose pose, Box inside, int neighbours, Tangents* tangents) const {
    Footing footing = {tangents, 0, 0};
    footing.add_walls(team, shifts_within(inside, pose), slide_radius());
    add_tangents(team, others, neighbours, job.depths, tuning.tariff, pose.x, pose.y, footing);
    return footing;
  }

  // Slides the part downhill from a pose that is roughly right. It gives up if it cannot get near `rival`.
  INLINE Candidate fit(int part, Pose pose, f32 rival) {
    const Box inside = range(own_box(pose), pose.room);
    const f32 reach = slide_radius() + 0.25f;
    Pose gathered_at = pose;
    int neighbours = gather(part, pose, reach), spare = 1;
    Footing footing = footing_at(pose, inside, neighbours, shared.fit.tangents);
    f32 radius = slide_radius();
    for (int round = 0; round < MOST_SHIFTS && footing.cost > 0 && radius > tuning.fine_step; round++) {
      footing.choose_lines(team, tuning.tariff);
      const Shift shift = best_shift(team, footing, tuning.tariff, shifts_within(inside, pose), radius);
      if (shift.cost > WORTHWHILE * footing.cost || shift.cost > HOPELESS * rival) break;
      const Pose next = placed(pose, pose.x + shift.x, pose.y + shift.y, inside);
      if (greater(fabsf(next.x - gathered_at.x), fabsf(next.y - gathered_at.y)) > reach) {
        gathered_at = next;
        neighbours = gather(part, next, reach);
      }
      const Footing found = footing_at(next, inside, neighbours, shared.fit.tangents + spare);
      const f32 length = greater(fabsf(shift.x), fabsf(shift.y));
      if (found.cost < footing.cost) {
        pose = next, footing = found, spare = 1 - spare;
        const bool is_whole = length < 0.99f * radius;
        if (is_whole && found.cost < AS_PREDICTED * shift.cost) break;
      } else {
        footing.learn_from(team, found, shift, tuning.tariff);
        radius = length;
      }
    }
    return Candidate{pose, footing.cost};
  }

  // One axis of a cost map: its first sample and how many there are.
  INLINE int sample_axis(f32 low, f32 high, int most, f32& first) {
    first = low - fraction() * 0.5f * tuning.stride;
    const int count = greater(1, int((high - first) / tuning.stride + 1.5f));
    if (count <= most) return count;
    first += f32(clamped(below(count) - most / 2, 0, count - most)) * tuning.stride;
    return most;
  }

  // Lists the other parts in a room, weighed so that the present position would cost MAP_PAR.
  INLINE Neighbourhood survey(int part, int room, f32 present_cost) {
    Neighbourhood neighbourhood(job.neighbourhood_places + NEIGHBOURHOOD_PLACES * row,
                                job.neighbourhood_numbers + NEIGHBOURHOOD_NUMBERS * row, job.capacity);
    const f32 scale = MAP_PAR * SAMPLE_UNIT / present_cost;
    const int count = find_in_room(part, room);
    FOR_LANES(k, 0, count) {
      const Pose at = poses[near[k]];
      const Orientation& orientation = job.orientations[at.orientation];
      neighbourhood.x[k] = at.x, neighbourhood.y[k] = at.y, neighbourhood.proxy[k] = orientation.proxy;
      neighbourhood.factor[k] =
          int(clamped(weight(part, near[k]) * orientation.size_weight * scale, 1.0f, 257.0f) + 0.5f);
    }
    neighbourhood.count = count;  // Each lane clips the entries that it wrote, so there is no barrier.
    return neighbourhood;
  }

  // Adds the two cheapest places for the orientation among the neighbourhood to `best`, which is kept sorted.
  INLINE void scan(const Neighbourhood& neighbourhood, int orientation, int room, Candidate present,
                   Candidate* best) {
    const Pose pose = {0, 0, 0, orientation, room, FREE, 0};
    const Box inside = range(own_box(pose), room);
    if (!roomy(inside)) return;
    CostMap map = {shared.padded_cells + MAP_PADDING, 0, 0, 1 / tuning.stride, 0, 0, 0};
    map.columns = sample_axis(inside.x0, inside.x1, MAP_COLUMNS, map.x0);
    map.rows = sample_axis(inside.y0, inside.y1, MAP_ROWS, map.y0);
    map.padded_columns = (map.columns + 2 * CELL_BLOCK - 1) / CELL_BLOCK * CELL_BLOCK;
    map.clear(team, u16(draw() | 1));
    const Patch* patches = job.patches + i64(job.orientations[orientation].proxy) * job.proxy_count;
    neighbourhood.add_to(team, map, patches, job.samples, job.proxy_count > CACHED_PROXIES);
    pick_cells(map, pose, inside, present, best);
  }

  INLINE Candidate relocate(int part, Kind kind, Candidate best) {
    Candidate cells[MAX_CANDIDATES];
    for (int k = 0; k < MAX_CANDIDATES; k++) cells[k] = Candidate{best.pose, best.cost * tuning.hope};
    const i32* scan_group =
        job.scan_groups + (kind.first_scan_group + below(kind.scan_group_count)) * SCAN_GROUP;
    for (int visit = 0; visit < lesser(attempt.room_count, 2); visit++) {
      const int room = room_to_visit(best.pose.room, visit);
      const Neighbourhood neighbourhood = survey(part, room, best.cost);
      for (int k = 0; k < SCAN_GROUP && scan_group[k] >= 0; k++)
        scan(neighbourhood, scan_group[k], room, best, cells);
    }
    for (int k = 0; k < tuning.candidates && cells[k].cost < best.cost * tuning.hope; k++) {
      const Candidate refined = fit(part, cells[k].pose, best.cost);
      if (refined.cost < best.cost) best = refined;
    }
    return best;
  }

  // Small turns: one way for as long as it pays, or else the other way.
  INLINE Candidate turn_slightly(int part, Kind kind, Candidate best) {
    const f32 share = fraction();
    int turn = (1 + int(share * share * f32(kind.turn_reach))) * (2 * below(2) - 1);
    for (int trial = 0; trial < 4 && best.cost > 0; trial++) {
      Pose pose = best.pose;
      pose.orientation = kind.first_orientation +
                         (pose.orientation - kind.first_orientation + turn + kind.orientation_count) %
                             kind.orientation_count;
      const Box inside = range(own_box(pose), pose.room);
      Candidate turned = {pose, 3e38f};
      if (roomy(inside)) {
        pose = placed(pose, pose.x, pose.y, inside);
        turned = fit(part, pose, best.cost);
      }
      if (turned.cost < best.cost) best = turned;
      else if (trial == 0) turn = -turn;
      else break;
    }
    return best;
  }

  INLINE Pose best_pose(int part) {
    const Kind kind = job.kinds[job.orientations[poses[part].orientation].kind];
    Candidate best = fit(part, poses[part], UNRIVALLED);
    const f32 slid = best.cost;
    if (wants_scan(best.cost)) best = relocate(part, kind, best);
    if (best.cost > 0 && kind.turn_reach) best = turn_slightly(part, kind, best);
    if (best.cost > 0 && best.cost < slid) best = fit(part, best.pose, UNRIVALLED);
    return best.pose;
  }
};
