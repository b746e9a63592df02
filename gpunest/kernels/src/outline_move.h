// One move of the overlap search on distance fields: take a part to where its weighted overlap is least.
// Its present pose and the best few cells of a scan are each refined by pattern search on their contacts,
// in position and, where any angle is allowed, in angle too.
//
// Lanes share the neighbours, the probes and the rows of the maps.

constexpr int TWISTS = 16;               // Sets of directions for a pattern search that also turns.
constexpr int SCANNED_ORIENTATIONS = 4;  // In one move.
constexpr int MAX_POLES = 32;
constexpr f32 NEARLY = 1.3f;   // Times the best cost, within which a pose gets a second look.
constexpr f32 TRUSTED = 0.6f;  // Cells from where they were found, within which contacts need no second look.

// The contacts with one neighbour.
struct Touch {
  i32 first;
  i32 count;
  f32 deepest;
  f32 weight;
};

struct OutlineArgs : SearchArgs {
  const Stance* stances;  // [orientation]
  const Outline* outlines;
  const i16* nodes;
  const f32* blocks;
  const f32* groups;
  const f32* twists;  // [TWISTS][x, y, turn][PROBES] unit vectors.
  Frame* frames;      // [team][capacity]
  Touch* touches;     // [team][capacity]
  Contact* contacts;  // [team][capacity][MAX_CONTACTS]
  Stamp* stamps;      // [team][capacity]
  u8* stamp_samples;  // [team][stamp_capacity]
  u16* depth_cells;   // [team][depth_capacity]
  i32 stamp_capacity;
  i32 depth_capacity;
  f32 half_spacing;
};

// A pose that the contacts at another one point to.
struct Proposal {
  Pose pose;
  f32 cost;  // As those contacts price it.
  f32 cost_before;
  f32 distance;
};

struct OutlineMover : Mover {
  typedef OutlineArgs Args;
  typedef Workspace<Touch> Shared;
  const OutlineArgs& job;
  const Outlines all;
  Frame* const frames;
  Shared& shared;
  Touch* touches;
  Contact* const contacts;
  Stamp* const stamps;
  u8* const stamp_samples;

  INLINE OutlineMover(Team team, const OutlineArgs& job, Shared& shared)
      : Mover(team, job),
        job(job),
        all{job.outlines, job.nodes, job.blocks, job.groups},
        frames(job.frames + row),
        shared(shared),
        contacts(job.contacts + row * MAX_CONTACTS),
        stamps(job.stamps + row),
        stamp_samples(job.stamp_samples + i64(team.index()) * job.stamp_capacity) {}

  INLINE const Outline& outline_of(Pose pose) const {
    return job.outlines[job.stances[pose.orientation].outline];
  }

  INLINE Box upright_box(int orientation) const { return job.stances[orientation].box; }
  INLINE bool may_tilt(Pose pose) const { return outline_of(pose).tilts; }
  INLINE f32 size_weight_of(Pose pose) const { return outline_of(pose).size_weight; }
  INLINE Span orientations_of(Pose pose) const {
    return Span{outline_of(pose).first_orientation, outline_of(pose).orientation_count};
  }

  INLINE void prepare() {
    int offset = 0;
    for (int body = 0; team.leads() && body < attempt.part_count; body++) {
      stamps[body].offset = offset, stamps[body].pose = poses[body], stamps[body].pose.orientation = -1;
      offset += stamp_bytes(outline_of(poses[body]).radius, tuning.stride);
    }
    team.sync();
  }

  INLINE void note_pose(int body, Pose pose) { frames[body] = frame_of(job.stances[pose.orientation], pose); }

  // Around the reference point.
  INLINE Box own_box(Pose pose) const {
    return pose.tilt == 0 ? upright_box(pose.orientation) : tilted_box(pose);
  }

  OUTLINED Box tilted_box(Pose pose) const {
    pose.x = pose.y = 0;
    const Frame frame = frame_of(job.stances[pose.orientation], pose);
    const Outline& outline = outline_of(pose);
    f32 reach[4][PROBES];
    for (int k = 0; k < PROBES; k++) reach[0][k] = reach[1][k] = reach[2][k] = reach[3][k] = -1e30f;
    for (int block = outline.first_block; block < outline.first_pole; block++) {
      const Points points = into_room(frame).of(job.blocks + i64(block) * 2 * PROBES);
      VECTOR_LOOP
      for (int k = 0; k < PROBES; k++) {
        reach[0][k] = greater(-points.x[k], reach[0][k]), reach[1][k] = greater(-points.y[k], reach[1][k]);
        reach[2][k] = greater(points.x[k], reach[2][k]), reach[3][k] = greater(points.y[k], reach[3][k]);
      }
    }
    const f32 rim = job.half_spacing;
    return Box{rim - greatest_of(reach[0]), rim - greatest_of(reach[1]), greatest_of(reach[2]) - rim,
               greatest_of(reach[3]) - rim};
  }

  OUTLINED f32 pair_cost(int part, int other) const {
    const Toucher toucher(all, frames[part], frames[other], 0, nullptr);
    const f32 size_weight =
        job.outlines[frames[part].outline].size_weight * job.outlines[frames[other].outline].size_weight;
    return charge(toucher.deepest, tuning.tariff) * size_weight;
  }

  // Finds the contacts that the part can make within `reach` of the pose, and gives their pairs' number.
  INLINE int gather(int part, Pose pose, Box box, f32 reach) {
    const int found = find_near(box_at(box, pose, reach + search.gap));
    const Frame mine = frame_of(job.stances[pose.orientation], pose);
    touches = shared.list_for(found, job.touches + row);
    int count = 0;
    for (int first = 0; first < found; first += team.size()) {
      const int k = first + team.lane(), other = k < found ? near[k] : part;
      Touch touch = {};
      if (other != part) {
        const Toucher toucher(all, mine, frames[other], reach * DEPTH_UNIT, contacts + k * MAX_CONTACTS);
        const f32 size_weight = job.outlines[frames[other].outline].size_weight;
        touch = Touch{k * MAX_CONTACTS, toucher.count, toucher.deepest, weight(part, other) * size_weight};
      }
      team.append(touches, count, touch.count > 0, touch);
    }
    team.sync();  // The contacts are in.
    return count;
  }

  // The key of the cheapest shift and turn. The arrays are those of the lane's own probes.
  ALWAYS_INLINE u32 cheapest_step(int count, const f32* dx, const f32* dy, const f32* turn) {
    f32 costs[OWN_PROBES] = {};
    for (int first = 0; first < count; first += NEIGHBOURS_AT_ONCE) {
      const int pair = first + own_neighbour(team);
      const Touch touch = pair < count ? touches[pair] : Touch{};
      f32 depth[OWN_PROBES], terms[OWN_PROBES];
      for (int k = 0; k < OWN_PROBES; k++) depth[k] = -1e30f;
      for (int index = touch.first; index < touch.first + touch.count; index++) {
        const Contact contact = contacts[index];
        VECTOR_LOOP
        for (int k = 0; k < OWN_PROBES; k++) {
          const f32 shifted = contact.per_x * dx[k] + contact.per_y * dy[k];
          depth[k] = greater(shifted + (contact.depth + contact.per_turn * turn[k]), depth[k]);
        }
      }
      VECTOR_LOOP
      for (int k = 0; k < OWN_PROBES; k++) terms[k] = charge(depth[k], tuning.tariff) * touch.weight;
      add_in_order(team, costs, terms);
    }
    return least_key(team, costs);
  }

  INLINE static Pose turned(Pose pose, f32 angle) {
    pose.tilt = clamped((pose.tilt + 0.5f * angle) / (1 - pose.tilt * 0.5f * angle), -1.0f, 1.0f);
    return pose;
  }

  // Pattern search within `reach` of the pose, down to `last_step`. It gives up far above `rival`.
  OUTLINED Proposal refine(int part, Pose pose, f32 reach, f32 last_step, f32 rival = 1e30f) {
    const Box box = own_box(pose), inside = range(box, pose.room);
    const int count = gather(part, pose, box, reach);
    f32 cost = 0;
    for (int pair = 0; pair < count; pair++)
      cost += charge(touches[pair].deepest, tuning.tariff) * touches[pair].weight;
    Proposal best = {pose, cost, cost, 0};
    if (cost == 0) return best;

    // A turn is measured by how far it takes the part's rim. The walls are interpolated between its limits.
    const Outline& outline = outline_of(pose);
    const f32 per_rim = outline.tilts ? lesser(1 / outline.radius, 0.4f / reach) : 0, per_reach = 1 / reach;
    Box left = inside, right = inside;
    if (outline.tilts) {
      left = range(own_box(turned(pose, reach * per_rim)), pose.room);
      right = range(own_box(turned(pose, -reach * per_rim)), pose.room);
    }
    f32 x = 0, y = 0, rim = 0, step = 0.6f * reach;
    for (int round = 0; round < MAX_PROBE_ROUNDS && best.cost > 0 && step > last_step; round++) {
      const bool twists = outline.tilts && round % 2;
      const f32* heading = twists ? job.twists + below(TWISTS) * 3 * PROBES
                                  : search.compass + (round % 4 ? below(HEADINGS) : 0) * 2 * PROBES;
      heading += first_own_probe(team);
      const f32* turning = twists ? heading + 2 * PROBES : heading;
      const f32 turn_step = twists ? step : 0;
      f32 dx[OWN_PROBES], dy[OWN_PROBES], rims[OWN_PROBES], turn[OWN_PROBES];
      VECTOR_LOOP
      for (int k = 0; k < OWN_PROBES; k++) {
        rims[k] = clamped(rim + turn_step * turning[k], -reach, reach);
        turn[k] = rims[k] * per_rim;
        const f32 leftward = greater(rims[k], 0.0f) * per_reach,
                  rightward = greater(-rims[k], 0.0f) * per_reach;
        auto wall = [&](f32 level, f32 at_left, f32 at_right, f32 from) {
          return (level - from) + (leftward * (at_left - level) + rightward * (at_right - level));
        };
        dx[k] =
            clamped(clamped(x + step * heading[k], -reach, reach), wall(inside.x0, left.x0, right.x0, pose.x),
                    wall(inside.x1, left.x1, right.x1, pose.x));
        dy[k] =
            clamped(clamped(y + step * heading[PROBES + k], -reach, reach),
                    wall(inside.y0, left.y0, right.y0, pose.y), wall(inside.y1, left.y1, right.y1, pose.y));
      }
      const u32 key = cheapest_step(count, dx, dy, turn);
      if (cost_of(key) < best.cost * 0.999f) {
        best.cost = cost_of(key);
        const int probe = key % PROBES;
        x = of_probe(team, dx, probe), y = of_probe(team, dy, probe), rim = of_probe(team, rims, probe);
      } else {
        step *= outline.tilts ? 0.5f + 0.5f * tuning.shrink : tuning.shrink;
      }
      if (round >= 2 && best.cost > rival * (NEARLY + 0.5f * step)) break;
    }
    const Pose tilted = rim == 0 ? pose : turned(pose, rim * per_rim);
    const Box allowed = rim == 0 ? inside : range(own_box(tilted), pose.room);
    if (!roomy(allowed)) return Proposal{pose, cost, cost, 0};
    best.pose = placed(tilted, pose.x + x, pose.y + y, allowed);
    best.distance = fabsf(x) + fabsf(y) + fabsf(rim);
    return best;
  }

  // The best pose near one that is only roughly right.
  INLINE Proposal fit(int part, Pose pose, f32 rival) {
    const Proposal found = refine(part, pose, 0.6f * tuning.stride, tuning.rough_step, rival);
    // Contacts are good only near where they were found, so a winner must stand a second look.
    if (found.cost >= rival * NEARLY || found.distance <= 1) return found;
    return refine(part, found.pose, 0.3f * tuning.stride, tuning.rough_step, rival);
  }

  // One axis of the lattice that a scan covers: its first node and how many there are.
  INLINE int scanned_span(f32 length, int most, int& first) {
    const int count = int(length / tuning.stride) + 2;
    first = count <= most ? 0 : clamped(below(count) - most / 2, 0, count - most);
    return lesser(count, most);
  }

  // The depth map of a room without the part, weighed so that its present pose would cost MAP_PAR.
  INLINE DepthMap survey(int part, int room, f32 present_cost, int border) {
    DepthMap map = {job.depth_cells + i64(team.index()) * job.depth_capacity + CELL_BLOCK, 0, 0, 0, 0, 0};
    map.columns = scanned_span(rooms[room].width, MAP_COLUMNS, map.column) + 2 * border;
    map.rows = scanned_span(rooms[room].height, MAP_ROWS, map.row) + 2 * border;
    map.column -= border, map.row -= border, map.pitch = map.columns + 2 * CELL_BLOCK;
    const int count = find_in_room(part, room), grade = outline_of(poses[part]).grade;
    FOR_LANES(k, 0, count) {
      const int body = near[k];
      const Pose pose = poses[body];
      const f32 radius = outline_of(pose).radius;
      if (!is_stale(stamps[body], pose, radius)) continue;
      const Box own = own_box(pose);
      const Box box = {pose.x + own.x0, pose.y + own.y0, pose.x + own.x1, pose.y + own.y1};
      renew(stamps[body], stamp_samples, View(all, frames[body], unmoved()), pose, box, tuning.stride,
            stamp_side(radius, tuning.stride));
    }
    map.clear(team);
    const f32 scale = MAP_PAR * SAMPLE_UNIT / present_cost;
    for (int k = 0; k < count; k++) {
      const Outline& outline = job.outlines[frames[near[k]].outline];
      if (outline.is_obstacle && outline.grade != grade) continue;
      const int factor =
          int(clamped(weight(part, near[k]) * outline.size_weight * scale, 1.0f, 255.0f) + 0.5f);
      map.add(team, stamps[near[k]], stamp_samples, factor);
    }
    team.sync();
    return map;
  }

  // Each pole is moved to the nearest node of the lattice, and takes the part's own depth there as its
  // radius.
  INLINE int find_poles(Pose pose, int pitch, Pole* poles) const {
    const Frame frame = frame_of(job.stances[pose.orientation], pose);
    const Outline& outline = outline_of(pose);
    const View view(all, frame, unmoved());
    int count = 0;
    for (int block = outline.first_pole; block < outline.end_block; block++) {
      const Points points = into_room(frame).of(job.blocks + i64(block) * 2 * PROBES);
      i32 offsets[PROBES];
      f32 on_lattice[2 * PROBES];
      VECTOR_LOOP
      for (int k = 0; k < PROBES; k++) {
        const int x = nearest(points.x[k] / tuning.stride), y = nearest(points.y[k] / tuning.stride);
        offsets[k] = y * pitch + x;
        on_lattice[k] = f32(x) * tuning.stride, on_lattice[PROBES + k] = f32(y) * tuning.stride;
      }
      const Readings own = view.read(on_lattice);
      for (int k = 0; k < PROBES; k++) {
        const f32 radius = lesser(own.depth[k], f32(POLE_REACH * DEPTH_UNIT));
        const int clear_below = STAMP_CONTACT - nearest(radius * (1.0f / SAMPLE_UNIT));
        poles[count] = Pole::at(offsets[k], clamped(clear_below, 0, 255));
        count += count == 0 || offsets[k] != poles[count - 1].offset;
      }
    }
    return count;
  }

  // Adds the two cheapest places for the pose to `best`.
  INLINE void scan(DepthMap depths, int border, Pose pose, Candidate present, Candidate* best) {
    const Box inside = range(own_box(pose), pose.room);
    if (!roomy(inside)) return;
    const f32 stride = tuning.stride;
    const int left = greater(nearest(inside.x0 / stride), depths.column + border);
    const int bottom = greater(nearest(inside.y0 / stride), depths.row + border);
    const int right = lesser(nearest(inside.x1 / stride) + 1, depths.column + depths.columns - border);
    const int top = lesser(nearest(inside.y1 / stride) + 1, depths.row + depths.rows - border);
    if (left >= right || bottom >= top) return;
    CostMap map = {shared.padded_cells + CELL_BLOCK,
                   f32(left) * stride,
                   f32(bottom) * stride,
                   1 / stride,
                   right - left,
                   top - bottom,
                   0};
    map.pitch = (map.columns + CELL_BLOCK - 1) / CELL_BLOCK * CELL_BLOCK;
    Pole poles[MAX_POLES];
    const int count = find_poles(pose, depths.pitch, poles);
    map.clear(team, u16(draw() | 1));
    const u16* corner = depths.cells + (bottom - depths.row) * depths.pitch + (left - depths.column);
    FOR_LANES(y, 0, map.rows) {
      for (int x = 0; x < map.columns; x += CELL_BLOCK)
        add_poles(map.cells + y * map.pitch + x, corner + y * depths.pitch + x, poles, count);
    }
    team.sync();
    pick_cells(map, pose, inside, present, best);
  }

  INLINE Proposal relocate(int part, Proposal best) {
    const Outline& outline = outline_of(best.pose);
    const Candidate present = {best.pose, best.cost};
    Candidate cells[MAX_CANDIDATES];
    for (int k = 0; k < MAX_CANDIDATES; k++) cells[k] = Candidate{best.pose, best.cost * tuning.hope};
    const int border = int(outline.radius / tuning.stride) + 2, first = below(outline.orientation_count);
    const int apart = 1 + below(greater(1, outline.orientation_count - 1));
    for (int visit = 0; visit < lesser(attempt.room_count, 2); visit++) {
      const int room = room_to_visit(present.pose.room, visit);
      const DepthMap depths = survey(part, room, present.cost, border);
      for (int k = 0; k < lesser(outline.orientation_count, SCANNED_ORIENTATIONS); k++) {
        const int orientation = outline.first_orientation + (first + k * apart) % outline.orientation_count;
        const bool tilts = outline.tilts && fraction() < tuning.tilt_rate;
        const f32 tilt = tilts ? (2 * fraction() - 1) * 0.4142f : 0;  // Up to an eighth of a turn.
        scan(depths, border, Pose{0, 0, tilt, orientation, room, FREE, 0}, present, cells);
      }
    }
    for (int k = 0; k < tuning.candidates && cells[k].cost < best.cost * tuning.hope; k++) {
      const Proposal found = fit(part, cells[k].pose, best.cost);
      if (found.cost < best.cost) best = found;
    }
    return best;
  }

  INLINE Pose best_pose(int part) {
    const Pose from = poses[part];
    const f32 share = fraction();
    const Proposal slid = refine(part, from, 0.4f + share * share * 0.6f * tuning.stride, tuning.fine_step);
    const Proposal best = wants_scan(slid.cost) ? relocate(part, slid) : slid;
    if (best.distance < TRUSTED) return best.pose;
    const Proposal settled = refine(part, best.pose, 0.5f, tuning.fine_step);
    return settled.cost <= slid.cost_before ? settled.pose : from;
  }
};
