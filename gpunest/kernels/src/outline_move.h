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
struct alignas(16) Touch {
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

// Around the reference point, of a body that is turned as the frame is. One lane does it all.
OUTLINED Box tilted_box(const f32* blocks, int count, Frame frame, f32 rim) {
  frame.x = frame.y = 0;
  const Affine turn = into_room(frame);
  f32 reach[4][OWN_PROBES];
  for (int k = 0; k < OWN_PROBES; k++) reach[0][k] = reach[1][k] = reach[2][k] = reach[3][k] = -1e30f;
  for (const f32* block = blocks; block < blocks + count * 2 * PROBES; block += 2 * PROBES) {
    for (const f32* own = block; own < block + PROBES; own += OWN_PROBES) {
      VECTOR_LOOP
      for (int k = 0; k < OWN_PROBES; k++) {
        const f32 x = turn.x_of(own[k], own[PROBES + k]), y = turn.y_of(own[k], own[PROBES + k]);
        reach[0][k] = greater(-x, reach[0][k]), reach[1][k] = greater(-y, reach[1][k]);
        reach[2][k] = greater(x, reach[2][k]), reach[3][k] = greater(y, reach[3][k]);
      }
    }
  }
  return Box{rim - greatest_own(reach[0]), rim - greatest_own(reach[1]), greatest_own(reach[2]) - rim,
             greatest_own(reach[3]) - rim};
}

struct OutlineMover : Mover {
  typedef OutlineArgs Args;
  static constexpr int PAIR_LANES = PROBE_LANES;
  // A move either scans or refines, so those take turns in the team's shared memory.
  union Shared {
    struct {
      alignas(MAP_ALIGNMENT) u16 padded_cells[MAP_CELLS];
      Pole poles[MAX_POLES];
    } scan;
    struct {
      Pairing pairs[NEIGHBOURS_AT_ONCE];
      ShortList<Touch, 32> touches;
    } refine;
  };
  const OutlineArgs& job;
  const Outlines all;
  Shared& shared;
  Touch* touches;
  Contact* const contacts;
  Frame* const frames;

  INLINE OutlineMover(Team team, const OutlineArgs& job, Shared& shared)
      : Mover(team, job),
        job(job),
        all{job.outlines, job.nodes, job.blocks, job.groups},
        shared(shared),
        contacts(job.contacts + row * MAX_CONTACTS),
        frames(job.frames + row) {}

  INLINE Stamp* own_stamps() const { return job.stamps + row; }
  INLINE u8* stamp_samples() const { return job.stamp_samples + i64(team.index()) * job.stamp_capacity; }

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
    Stamp* const stamps = own_stamps();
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
    if (pose.tilt == 0) return upright_box(pose.orientation);
    const Outline& outline = outline_of(pose);
    return tilted_box(job.blocks + i64(outline.first_block) * 2 * PROBES, Toucher::block_count(outline),
                      frame_of(job.stances[pose.orientation], pose), job.half_spacing);
  }

  INLINE Pairing& own_pairing() const { return shared.refine.pairs[own_neighbour(team)]; }

  // For all lanes to call, those of a pair with the same arguments.
  INLINE f32 pair_cost(int part, int other, bool is_wanted) const {
    const Toucher toucher(team, all, own_pairing(), frames[part], frames[other], is_wanted, 0, nullptr);
    const f32 size_weight =
        job.outlines[frames[part].outline].size_weight * job.outlines[frames[other].outline].size_weight;
    return charge(toucher.deepest, tuning.tariff) * size_weight;
  }

  // Finds the contacts that the part can make within `reach` of the pose, and gives their pairs' number.
  INLINE int gather(int part, Pose pose, Box box, f32 reach) {
    const int found = find_near(box_at(box, pose, reach + search.gap));
    const Frame mine = frame_of(job.stances[pose.orientation], pose);
    touches = shared.refine.touches.list_for(found, job.touches + row);
    int count = 0;
    for (int first = 0; first < found; first += NEIGHBOURS_AT_ONCE) {
      const int k = first + own_neighbour(team), other = k < found ? near[k] : part;
      const Toucher toucher(team, all, own_pairing(), mine, frames[other], other != part, reach * DEPTH_UNIT,
                            contacts + k * MAX_CONTACTS);
      const f32 size_weight = job.outlines[frames[other].outline].size_weight;
      const Touch touch = {k * MAX_CONTACTS, toucher.count, toucher.deepest,
                           weight(part, other) * size_weight};
      team.append(touches, count, touch.count > 0 && first_own_probe(team) == 0, touch);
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
      SHORT_LOOP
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
  INLINE Proposal refine(int part, Pose pose, f32 reach, f32 last_step, f32 rival = 1e30f) {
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
    Proposal found = {pose};
    SHORT_LOOP
    for (int look = 0; look < 2; look++) {
      found = refine(part, found.pose, (look ? 0.3f : 0.6f) * tuning.stride, tuning.rough_step, rival);
      // Contacts are good only near where they were found, so a winner must stand a second look.
      if (found.cost >= rival * NEARLY || found.distance <= 1) break;
    }
    return found;
  }

  // One axis of the lattice that a scan covers: its first node and how many there are.
  INLINE int scanned_span(f32 length, int most, int& first) {
    const int count = int(length / tuning.stride) + 2;
    first = count <= most ? 0 : clamped(below(count) - most / 2, 0, count - most);
    return lesser(count, most);
  }

  // Of the first `count` bodies that are near.
  INLINE void renew_stamps(int count) {
    Stamp* const stamps = own_stamps();
    for (int first = 0; first < count; first += LANES) {
      const int own = near[lesser(first + team.lane(), count - 1)];
      const bool is_due =
          first + team.lane() < count && is_stale(stamps[own], poses[own], outline_of(poses[own]).radius);
      for (u32 lanes = team.votes(is_due); lanes; lanes &= lanes - 1) {
        const int body = near[first + lowest_bit(lanes)];
        const Pose pose = poses[body];
        const Box around = own_box(pose);
        const Box box = {pose.x + around.x0, pose.y + around.y0, pose.x + around.x1, pose.y + around.y1};
        const int most_side = stamp_side(outline_of(pose).radius, tuning.stride);
        const Stamp stamp = stamp_for(pose, stamps[body].offset, box, tuning.stride, most_side);
        if (team.leads()) stamps[body] = stamp;
        sample(team, stamp, stamp_samples(), View(all, frames[body], unmoved()), tuning.stride);
      }
    }
  }

  // The depth map of a room without the part, weighed so that its present pose would cost MAP_PAR.
  INLINE DepthMap survey(int part, int room, f32 present_cost, int border) {
    DepthMap map = {job.depth_cells + i64(team.index()) * job.depth_capacity + CELL_BLOCK, 0, 0, 0, 0, 0};
    map.columns = scanned_span(rooms[room].width, MAP_COLUMNS, map.column) + 2 * border;
    map.rows = scanned_span(rooms[room].height, MAP_ROWS, map.row) + 2 * border;
    map.column -= border, map.row -= border, map.pitch = map.columns + 2 * CELL_BLOCK;
    const int count = find_in_room(part, room), grade = outline_of(poses[part]).grade;
    renew_stamps(count);
    map.clear(team);
    const f32 scale = MAP_PAR * SAMPLE_UNIT / present_cost;
    for (int first = 0; first < count; first += LANES) {
      const int body = near[lesser(first + team.lane(), count - 1)];
      const Outline& outline = job.outlines[frames[body].outline];
      const int factor = int(clamped(weight(part, body) * outline.size_weight * scale, 1.0f, 255.0f) + 0.5f);
      const Cutout own = map.cutout(own_stamps()[body], factor);
      const bool is_met = first + team.lane() < count && (!outline.is_obstacle || outline.grade == grade);
      for (u32 lanes = team.votes(is_met && own.rows > 0); lanes; lanes &= lanes - 1)
        add_stamp(team, map.cells, map.pitch, stamp_samples(), of_lane(team, own, lowest_bit(lanes)));
    }
    return map;
  }

  // Each pole is moved to the nearest node of the lattice, and takes the part's own depth there as its
  // radius.
  INLINE int find_poles(Pose pose, int pitch, Pole* poles) const {
    const Frame frame = frame_of(job.stances[pose.orientation], pose);
    const Outline& outline = outline_of(pose);
    const View view(all, frame, unmoved());
    const int blocks = outline.end_block - outline.first_pole;
    for (int block = own_neighbour(team); block < blocks; block += NEIGHBOURS_AT_ONCE) {
      const f32* drawn = job.blocks + i64(outline.first_pole + block) * 2 * PROBES;
      Points points = into_room(frame).of(own_points(team, drawn));
      i32 offsets[OWN_PROBES];
      VECTOR_LOOP
      for (int k = 0; k < OWN_PROBES; k++) {
        const int x = nearest(points.x[k] / tuning.stride), y = nearest(points.y[k] / tuning.stride);
        offsets[k] = y * pitch + x;
        points.x[k] = f32(x) * tuning.stride, points.y[k] = f32(y) * tuning.stride;
      }
      const Readings own = view.read(points);
      for (int k = 0; k < OWN_PROBES; k++) {
        const f32 radius = lesser(own.depth[k], f32(POLE_REACH * DEPTH_UNIT));
        const int clear_below = STAMP_CONTACT - nearest(radius * (1.0f / SAMPLE_UNIT));
        poles[block * PROBES + first_own_probe(team) + k] =
            Pole::at(offsets[k], clamped(clear_below, 0, 255));
      }
    }
    team.sync();
    int count = 0;
    for (int first = 0; first < blocks * PROBES; first += LANES) {
      const int k = lesser(first + team.lane(), blocks * PROBES - 1);
      const Pole pole = poles[k];
      team.append(poles, count, k == first + team.lane() && (k == 0 || pole.offset != poles[k - 1].offset),
                  pole);
    }
    if (team.leads() && count % 2) poles[count] = Pole::at(0, 255);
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
    CostMap map = {shared.scan.padded_cells + MAP_PADDING,
                   f32(left) * stride,
                   f32(bottom) * stride,
                   1 / stride,
                   right - left,
                   top - bottom,
                   0};
    map.padded_columns = whole_blocks(map.columns);
    const int count = find_poles(pose, depths.pitch, shared.scan.poles);
    map.clear(team, u16(draw() | 1));
    team.sync();
    const u16* corner = depths.cells + (bottom - depths.row) * depths.pitch + (left - depths.column);
    const Poles over = {shared.scan.poles, count, corner, depths.pitch};
    add_poles(team, map.cells, map.pitch(), map.columns, map.rows, over, too_dear(present, best));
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
    const f32 share = fraction();
    const Proposal slid =
        refine(part, poses[part], 0.4f + share * share * 0.6f * tuning.stride, tuning.fine_step);
    const Proposal best = wants_scan(slid.cost) ? relocate(part, slid) : slid;
    if (best.distance < TRUSTED) return best.pose;
    const Proposal settled = refine(part, best.pose, 0.5f, tuning.fine_step);
    return settled.cost <= slid.cost_before ? settled.pose : poses[part];
  }
};
