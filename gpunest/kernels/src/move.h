// One move of the overlap search: take a part to where its weighted overlap is least.
// The part's present position and the best few cells of a cost map of the stock are each refined by
// pattern search on the pair fields. Positions are continuous, in cells, from the corner of a room.
//
// Every lane holds the same scalars and draws the same random numbers. Lanes share the neighbours, the
// probes and the cells of the map; each method ends with the team in step.

constexpr int LOOK = 4;
constexpr int HEADINGS = 8;
constexpr int MAX_CANDIDATES = 6;
constexpr int MAX_PROBE_ROUNDS = 24;
constexpr int MAP_PAR = 768;  // What the present position costs on the map, which sets its scale.

INLINE f32 cost_of(u32 key) { return float_of(key & ~u32(PROBES - 1)); }

struct Candidate {
  Pose pose;
  f32 cost;
};

struct Mover {
  const Team team;
  const SeparateArgs& job;
  const Tuning tuning;
  const Atlas atlas;
  const i64 row;  // Where this team's arrays of `capacity` elements start.
  const Room* const rooms;
  Pose* const poses;
  f32* const weights;
  f32* const sides;
  i32* const near;
  Neighbour* const others;
  Crowd crowd;
  Attempt attempt;

  INLINE Mover(Team team, const SeparateArgs& job)
      : team(team),
        job(job),
        tuning(*job.tuning),
        atlas{job.forms, job.fields, job.depths, job.bases, job.turns},
        row(i64(team.index()) * job.capacity),
        rooms(job.rooms + i64(team.index()) * job.room_capacity),
        poses(job.poses + row),
        weights(job.weights + row * job.capacity),
        sides(job.sides + 4 * row),
        near(job.lists + 2 * row),
        others(job.others + row),
        crowd(job.crowd_places + CROWD_PLACES * row, job.crowd_numbers + CROWD_NUMBERS * row, job.capacity),
        attempt(job.attempts[team.index()]) {}

  // A counter through Chris Wellons's lowbias32 hash (public domain).
  INLINE u32 draw() {
    u32 bits = attempt.seed + attempt.draws++ * 0x9e3779b9u;
    bits = (bits ^ bits >> 16) * 0x7feb352du;
    bits = (bits ^ bits >> 15) * 0x846ca68bu;
    return bits ^ bits >> 16;
  }
  INLINE int below(int limit) { return int(u64(draw()) * u32(limit) >> 32); }
  INLINE f32 fraction() { return f32(draw() >> 8) * (1.0f / 16777216); }

  INLINE f32 weight(int part, int other) const {
    return greater(weights[part * job.capacity + other] * attempt.weight_scale, 1.0f);
  }

  // Where the form's reference point may lie. Rounding can turn an exact fit slightly inside out.
  INLINE Box range(int form, int room) const {
    const Box box = job.forms[form].box;
    return Box{-box.x0, -box.y0, rooms[room].width - box.x1, rooms[room].height - box.y1};
  }
  INLINE static bool roomy(Box range) { return range.x1 - range.x0 > -1e-3f && range.y1 - range.y0 > -1e-3f; }

  INLINE Box box_of(Pose pose, f32 pad) const {
    const Box box = job.forms[pose.form].box;
    const f32 shift = f32(pose.room) * job.room_pitch;
    return Box{pose.x + box.x0 - pad + shift, pose.y + box.y0 - pad, pose.x + box.x1 + pad + shift,
               pose.y + box.y1 + pad};
  }
  INLINE int find_near(Box box) {
    return find_boxes(team, sides, job.capacity, attempt.part_count, box, near);
  }

  INLINE Neighbour view(int part, int form, int other) const {
    const Pose at = poses[other];
    return neighbour(atlas, job.forms[form], job.forms[at.form], part > other, at.x, at.y);
  }

  // Sets up the neighbours that the part can meet within `reach` of the pose.
  INLINE int gather(int part, Pose pose, f32 reach) {
    const int found = find_near(box_of(pose, reach + job.gap));
    int count = 0;
    for (int first = 0; first < found; first += team.size()) {
      const int k = first + team.lane(), other = k < found ? near[k] : part;
      Neighbour seen = {};
      if (other != part) seen = view(part, pose.form, other);
      bool matters = seen.width > 0;
      if (matters && reach < BORDER)
        matters = depth_at(seen, job.depths, pose.x, pose.y) > -reach * DEPTH_UNIT;
      seen.weight = weight(part, other) * job.forms[poses[other].form].heft;
      team.append(others, count, matters, seen);
    }
    return count;
  }

  // Pattern search from `step` down to `last_step`. It gives up if the cost stays above `rival`.
  INLINE Candidate descend(int part, Pose pose, f32 step, f32 last_step, f32 rival) {
    const Box inside = range(pose.form, pose.room);
    f32 reach = 0, from_x = pose.x, from_y = pose.y, cost = 3e38f;
    int count = 0;
    for (int round = 0; round < MAX_PROBE_ROUNDS && cost > 0 && (step > last_step || !round); round++) {
      if (greater(fabsf(pose.x - from_x), fabsf(pose.y - from_y)) + step > reach) {
        reach = 2 * step + 0.25f, from_x = pose.x, from_y = pose.y;
        count = gather(part, pose, reach);
      }
      const f32* heading = job.compass + (round % 2 ? below(HEADINGS) : 0) * 2 * PROBES;
      if (round == 0) heading = job.compass + HEADINGS * 2 * PROBES;  // This one includes the centre.
      f32 xs[PROBES], ys[PROBES];
      VECTOR_LOOP
      for (int k = 0; k < PROBES; k++) {
        xs[k] = clamped(pose.x + step * heading[k], inside.x0, inside.x1);
        ys[k] = clamped(pose.y + step * heading[PROBES + k], inside.y0, inside.y1);
      }
      const u32 key =
          cheapest_probe(team, others, count, job.depths, tuning.tariff, xs, ys, job.terms + PROBES * row);
      const bool better = cost_of(key) < cost;
      if (better) cost = cost_of(key), pose.x = xs[key % PROBES], pose.y = ys[key % PROBES];
      if (!better || (round == 0 && key % PROBES == 0)) step *= tuning.shrink;
      if (round >= 2 && cost > rival * (1 + 0.5f * step)) break;
    }
    return Candidate{pose, cost};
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
  INLINE void survey(int part, int room, f32 present_cost) {
    const f32 scale = MAP_PAR * SAMPLE_UNIT / present_cost;
    int count = 0;
    for (int first = 0; first < attempt.part_count; first += team.size()) {
      const int other = first + team.lane();
      const bool present = other < attempt.part_count && other != part && poses[other].room == room;
      team.append(near, count, present, other);
    }
    FOR_LANES(k, 0, count) {
      const Pose at = poses[near[k]];
      const Form& form = job.forms[at.form];
      crowd.x[k] = at.x, crowd.y[k] = at.y, crowd.stand_in[k] = form.stand_in;
      crowd.factor[k] = int(clamped(weight(part, near[k]) * form.heft * scale, 1.0f, 257.0f) + 0.5f);
    }
    crowd.count = count;
    team.sync();
  }

  // Adds the two cheapest places for the form among the crowd to `best`, which is kept sorted.
  INLINE void scan(int form, int room, Candidate present, Candidate* best) {
    SHARED u16 padded_cells[CELL_BLOCK + MAP_ROWS * (MAP_COLUMNS + CELL_BLOCK)];
    const Box inside = range(form, room);
    if (!roomy(inside)) return;
    CostMap map = {padded_cells + CELL_BLOCK, 0, 0, 1 / tuning.stride, 0, 0, 0};
    map.columns = sample_axis(inside.x0, inside.x1, MAP_COLUMNS, map.x0);
    map.rows = sample_axis(inside.y0, inside.y1, MAP_ROWS, map.y0);
    map.pitch = (map.columns + 2 * CELL_BLOCK - 1) / CELL_BLOCK * CELL_BLOCK;
    map.clear(team, u16(draw() | 1));
    const Patch* patches = job.patches + i64(job.forms[form].stand_in) * job.stand_in_count;
    crowd.add_to(team, map, patches, job.samples, job.stand_in_count > CACHED_STAND_INS);
    if (form == present.pose.form && room == present.pose.room)
      map.rule_out(team, map.column_at(present.pose.x), map.row_at(present.pose.y), 1);
    for (int pick = 0; pick < 2; pick++) {
      const u32 key = cheapest_cell(team, map.cells, map.rows * map.pitch);
      const f32 cost = f32(key >> 16) * present.cost * (1.0f / MAP_PAR);
      if (cost >= best[tuning.candidates - 1].cost) break;
      const int x = int(key & FULL) % map.pitch, y = int(key & FULL) / map.pitch;
      int slot = tuning.candidates - 1;
      for (; slot > 0 && best[slot - 1].cost > cost; slot--) best[slot] = best[slot - 1];
      best[slot] = Candidate{Pose{clamped(map.x0 + f32(x) * tuning.stride, inside.x0, inside.x1),
                                  clamped(map.y0 + f32(y) * tuning.stride, inside.y0, inside.y1), form, room},
                             cost};
      if (pick == 0) map.rule_out(team, x, y, 2);
    }
  }

  INLINE Candidate relocate(int part, Family family, Candidate best) {
    Candidate cells[MAX_CANDIDATES];
    for (int k = 0; k < MAX_CANDIDATES; k++) cells[k] = Candidate{best.pose, best.cost * tuning.hope};
    const i32* look = job.looks + (family.first_look + below(family.look_count)) * LOOK;
    for (int visit = 0; visit < lesser(attempt.room_count, 2); visit++) {
      const int room =
          (best.pose.room + (visit ? 1 + below(attempt.room_count - 1) : 0)) % attempt.room_count;
      survey(part, room, best.cost);
      for (int k = 0; k < LOOK && look[k] >= 0; k++) scan(look[k], room, best, cells);
    }
    for (int k = 0; k < tuning.candidates && cells[k].cost < best.cost * tuning.hope; k++) {
      const Candidate refined =
          descend(part, cells[k].pose, 0.5f * tuning.stride, tuning.rough_step, best.cost);
      if (refined.cost < best.cost) best = refined;
    }
    return best;
  }

  // Small turns: one way for as long as it pays, or else the other way.
  INLINE Candidate swing(int part, Family family, Candidate best) {
    const f32 share = fraction();
    int turn = (1 + int(share * share * f32(family.swing))) * (2 * below(2) - 1);
    for (int trial = 0; trial < 4 && best.cost > 0; trial++) {
      Pose pose = best.pose;
      pose.form =
          family.first_form + (pose.form - family.first_form + turn + family.form_count) % family.form_count;
      const Box inside = range(pose.form, pose.room);
      Candidate turned = {pose, 3e38f};
      if (roomy(inside)) {
        pose.x = clamped(pose.x, inside.x0, inside.x1), pose.y = clamped(pose.y, inside.y0, inside.y1);
        turned = descend(part, pose, 0.5f + share, 0.5f * tuning.rough_step, best.cost);
      }
      if (turned.cost < best.cost) best = turned;
      else if (trial == 0) turn = -turn;
      else break;
    }
    return best;
  }

  INLINE Pose best_pose(int part) {
    const Family family = job.families[job.forms[poses[part].form].family];
    const f32 first_step = fraction() * 0.7f * tuning.stride + 0.1f;
    Candidate best = descend(part, poses[part], first_step, tuning.rough_step, 3e37f);
    const f32 urge = tuning.scan_rate * lesser(best.cost / tuning.calm, 1.0f);
    if (fraction() < urge) best = relocate(part, family, best);
    if (best.cost > 0 && family.swing) best = swing(part, family, best);
    if (best.cost > 0) best = descend(part, best.pose, tuning.rough_step, tuning.fine_step, 3e37f);
    return best.pose;
  }
};
