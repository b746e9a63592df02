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
constexpr int MAP_COLUMNS = 80;  // A larger room is scanned through a window at a random place.
constexpr int MAP_ROWS = 64;
constexpr int CACHED_STAND_INS = 40;  // With more, the patches outgrow a core's cache...
constexpr int LOOK_AHEAD = 6;         // ...and are fetched this many neighbours ahead.
constexpr int MAP_PAR = 768;          // What the present position costs on the map, which sets its scale.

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

  // The box that a form sweeps while its reference point stays in `area`.
  INLINE Box swept(int form, int room, Box area, f32 pad) const {
    const Box box = job.forms[form].box;
    const f32 shift = f32(room) * job.room_pitch;
    return Box{area.x0 + box.x0 - pad + shift, area.y0 + box.y0 - pad, area.x1 + box.x1 + pad + shift,
               area.y1 + box.y1 + pad};
  }
  INLINE Box box_of(Pose pose, f32 pad) const {
    return swept(pose.form, pose.room, Box{pose.x, pose.y, pose.x, pose.y}, pad);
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
      const int slot = team.enlist(matters, count);
      if (matters) others[slot] = seen;
    }
    team.sync();
    return count;
  }

  // Pattern search from `step` down to `last_step`. It gives up if the cost stays above `rival`.
  INLINE Candidate descend(int part, Pose pose, f32 step, f32 last_step, f32 rival) {
    const Box inside = range(pose.form, pose.room);
    f32 reach = 0, from_x = pose.x, from_y = pose.y, cost = 3e38f;
    int count = 0;
    for (int round = 0; round < MAX_PROBE_ROUNDS && cost > 0 && (step > last_step || !round); round++) {
      if (greater(fabsf(pose.x - from_x), fabsf(pose.y - from_y)) + step > reach) {
        reach = 2.5f * step + 0.25f, from_x = pose.x, from_y = pose.y;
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

  // Adds the map's two cheapest places for the form to `best`, which is kept sorted.
  INLINE void scan(int part, int form, int room, Candidate present, Candidate* best) {
    // A row's padding stays FULL, and takes what overhangs from that row and the next.
    SHARED u16 padded_map[CELL_BLOCK + MAP_ROWS * (MAP_COLUMNS + CELL_BLOCK)];
    u16* const map = padded_map + CELL_BLOCK;
    const Box inside = range(form, room);
    if (!roomy(inside)) return;
    f32 x0, y0;
    const int columns = sample_axis(inside.x0, inside.x1, MAP_COLUMNS, x0);
    const int rows = sample_axis(inside.y0, inside.y1, MAP_ROWS, y0);
    const int pitch = (columns + 2 * CELL_BLOCK - 1) / CELL_BLOCK * CELL_BLOCK;
    const u16 salt = u16(draw() | 1);
    FOR_LANES(x, 0, CELL_BLOCK) padded_map[x] = FULL;
    FOR_LANES(y, 0, rows) {
      for (int x = 0; x < pitch; x += CELL_BLOCK) {
        VECTOR_LOOP  // A little noise spreads the choice among equal cells.
        for (u16 k = 0; k < CELL_BLOCK; k++)
          map[y * pitch + x + k] =
              i16(k) < i16(columns - x) ? u16(u16(y * pitch + x + k) * salt) >> 14 : FULL;
      }
    }
    const f32 scale = MAP_PAR * SAMPLE_UNIT / present.cost, per_cell = 1 / tuning.stride;
    const Box area = {x0, y0, x0 + f32(columns - 1) * tuning.stride, y0 + f32(rows - 1) * tuning.stride};
    const Patch* patches = job.patches + i64(job.forms[form].stand_in) * job.stand_in_count;
    const int found = find_near(swept(form, room, area, job.gap));
    for (int k = 0; k < found; k++) {
      if (job.stand_in_count > CACHED_STAND_INS && k + LOOK_AHEAD < found) {
        const u8* later = job.samples + patches[job.forms[poses[near[k + LOOK_AHEAD]].form].stand_in].offset;
        for (int line = 0; line < 4; line++) prefetch(later + 64 * line);
      }
      const int other = near[k];
      const Pose at = poses[other];
      const Patch patch = patches[job.forms[at.form].stand_in];
      const int x = nearest((at.x + patch.x - x0) * per_cell), y = nearest((at.y + patch.y - y0) * per_cell);
      const int left = greater(0, -x) / CELL_BLOCK, bottom = greater(0, -y);
      const int right = (lesser(int(patch.width), columns - x) + CELL_BLOCK - 1) / CELL_BLOCK;
      const int top = lesser(int(patch.rows), rows - y);
      if (other == part || right <= left || top <= bottom) continue;
      const int factor =
          nearest(clamped(weight(part, other) * job.forms[at.form].heft * scale, 1.0f, 257.0f));
      add_patch(team, map + (y + bottom) * pitch + x + left * CELL_BLOCK, pitch,
                job.samples + patch.offset + bottom * patch.width + left * CELL_BLOCK, patch.width,
                right - left, top - bottom, factor);
    }
    if (form == present.pose.form && room == present.pose.room) {
      const int x = nearest((present.pose.x - x0) * per_cell), y = nearest((present.pose.y - y0) * per_cell);
      rule_out(map, pitch, columns, rows, x, y, 1);
    }
    for (int pick = 0; pick < 2; pick++) {
      const u32 key = cheapest_cell(team, map, rows * pitch);
      const f32 cost = f32(key >> 16) * present.cost * (1.0f / MAP_PAR);
      if (cost >= best[tuning.candidates - 1].cost) break;
      const int x = int(key & FULL) % pitch, y = int(key & FULL) / pitch;
      int slot = tuning.candidates - 1;
      for (; slot > 0 && best[slot - 1].cost > cost; slot--) best[slot] = best[slot - 1];
      best[slot] = Candidate{Pose{clamped(x0 + f32(x) * tuning.stride, inside.x0, inside.x1),
                                  clamped(y0 + f32(y) * tuning.stride, inside.y0, inside.y1), form, room},
                             cost};
      if (pick == 0) rule_out(map, pitch, columns, rows, x, y, 2);
    }
  }

  INLINE void rule_out(u16* map, int pitch, int columns, int rows, int x, int y, int radius) {
    FOR_LANES(line, greater(0, y - radius), lesser(rows, y + radius + 1)) {
      for (int column = greater(0, x - radius); column < lesser(columns, x + radius + 1); column++)
        map[line * pitch + column] = FULL;
    }
    team.sync();
  }

  INLINE Candidate relocate(int part, Family family, Candidate best) {
    Candidate cells[MAX_CANDIDATES];
    for (int k = 0; k < MAX_CANDIDATES; k++) cells[k] = Candidate{best.pose, best.cost * tuning.hope};
    const i32* look = job.looks + (family.first_look + below(family.look_count)) * LOOK;
    for (int visit = 0; visit < lesser(attempt.room_count, 2); visit++) {
      const int room =
          (best.pose.room + (visit ? 1 + below(attempt.room_count - 1) : 0)) % attempt.room_count;
      for (int k = 0; k < LOOK && look[k] >= 0; k++) scan(part, look[k], room, best, cells);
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
    if (best.cost > 0 && fraction() < tuning.scan_rate) best = relocate(part, family, best);
    if (best.cost > 0 && family.swing) best = swing(part, family, best);
    if (best.cost > 0) best = descend(part, best.pose, tuning.rough_step, tuning.fine_step, 3e37f);
    return best.pose;
  }
};
