// Guided local search that removes the overlap from a layout, with the weighting scheme of sparrow
// (Gardeyn and Wauters). A pass moves every overlapping part once. Then the pairs that still overlap
// gain weight and all others lose it, which drives parts out of local minima.
//
// A team owns one layout and runs many passes in a launch. Losses are integers, so their sums do not
// depend on how lanes share them. The decay of all weights is one multiplication of their common scale.

constexpr int FRESH = 0;
constexpr int RUNNING = 1;
constexpr int SEPARATED = 2;
constexpr int STUCK = 3;
constexpr int UNFIT = 4;            // A part is too large for its room.
constexpr int MOST_LOSS = 1000000;  // Of one pair, so that a part's sum fits 32 bits.

// `Way` is TableMover or OutlineMover.
template <class Way> struct Separator : Way {
  using Way::attempt, Way::poses, Way::near, Way::row, Way::search, Way::sides, Way::team, Way::tuning;
  using Way::below, Way::weight, Way::weights;
  i32* const losses;
  i32* const burdens;
  i32* const queue;
  Pose* const best_poses;

  INLINE Separator(Team team, const typename Way::Args& job, typename Way::Shared& shared)
      : Way(team, job, shared),
        losses(job.losses + row * job.capacity),
        burdens(job.burdens + row),
        queue(near + job.capacity),
        best_poses(job.best_poses + row) {}

  INLINE void put(int part, Pose pose) {
    const Box box = this->box_at(this->own_box(pose), pose, 0);
    poses[part] = pose;
    this->note_pose(part, pose);
    sides[part] = box.x0, sides[search.capacity + part] = box.y0;
    sides[2 * search.capacity + part] = box.x1, sides[3 * search.capacity + part] = box.y1;
  }

  INLINE void set_loss(int part, int other, int loss) {
    burdens[other] += loss - losses[part * search.capacity + other];
    losses[part * search.capacity + other] = losses[other * search.capacity + part] = loss;
  }

  // Brings the losses of a part up to date with its pose.
  INLINE void measure(int part) {
    const Pose pose = poses[part];
    const i32* mine = losses + part * search.capacity;
    attempt.loss -= burdens[part];
    FOR_LANES(other, 0, attempt.part_count)
      if (mine[other]) set_loss(part, other, 0);
    const int found = this->find_near(this->box_at(this->own_box(pose), pose, search.gap));
    FOR_LANES(k, 0, found) {
      const int other = near[k];
      if (other == part || (pose.pin != FREE && pose.pin == poses[other].pin)) continue;
      const f32 cost = this->pair_cost(part, other);
      if (cost > 0) set_loss(part, other, 1 + int(lesser(cost, f32(MOST_LOSS))));
    }
    team.sync();
    int burden = 0;
    for (int k = 0; k < found; k++) burden += mine[near[k]];
    attempt.loss += burden;
    if (team.leads()) burdens[part] = burden;
    team.sync();
  }

  INLINE void load(const Pose* from) {
    FOR_LANES(part, 0, attempt.part_count) {
      put(part, from[part]);
      burdens[part] = 0;
    }
    FOR_LANES(pair, 0, attempt.part_count * search.capacity) losses[pair] = 0;
    team.sync();
    attempt.loss = 0;
    for (int part = 0; part < attempt.part_count; part++) measure(part);
  }

  INLINE void remember() {
    attempt.least_loss = attempt.loss;
    FOR_LANES(part, 0, attempt.part_count) best_poses[part] = poses[part];
    team.sync();
  }

  // Pushes the free parts into their rooms, and says whether all of them fit.
  INLINE bool contain() {
    int fits = 1;
    FOR_LANES(part, 0, attempt.part_count) {
      const Pose pose = poses[part];
      if (pose.pin != FREE) continue;
      const Box inside = this->range(this->own_box(pose), pose.room);
      poses[part] = this->placed(pose, pose.x, pose.y, inside);
      if (!this->roomy(inside)) fits = 0;
    }
    team.sync();
    return team.least(fits);
  }

  INLINE void begin() {
    const bool fits = contain();
    FOR_LANES(pair, 0, attempt.part_count * search.capacity) weights[pair] = 0;
    attempt.weight_scale = 1, attempt.stale_passes = 0, attempt.strikes = 0;
    this->prepare();
    load(poses);
    remember();
    attempt.loss_before_strike = attempt.loss;
    attempt.status = !fits ? UNFIT : attempt.loss ? RUNNING : SEPARATED;
  }

  INLINE int queue_overlapping() {
    return list_wanted(team, queue, attempt.part_count, [&](int part) { return burdens[part] > 0; });
  }

  INLINE void move_all() {
    const int count = queue_overlapping();
    // Sorting by random keys would take barriers; the leader shuffles, and all lanes draw along.
    for (int k = count - 1; k > 0; k--) {
      const int pick = below(k + 1);
      if (!team.leads()) continue;
      const int part = queue[pick];
      queue[pick] = queue[k], queue[k] = part;
    }
    team.sync();
    for (int k = 0; k < count; k++) {
      const int part = queue[k];
      if (burdens[part] == 0 || poses[part].pin != FREE) continue;
      const Pose pose = this->best_pose(part);
      if (team.leads()) put(part, pose);
      team.sync();
      measure(part);
      attempt.moves++;
    }
    team.sync();
  }

  INLINE void reweigh() {
    const int count = queue_overlapping();
    int worst = 0;
    for (int k = 0; k < count; k++)
      FOR_LANES(other, 0, attempt.part_count)
        worst = greater(losses[queue[k] * search.capacity + other], worst);
    worst = -team.least(-worst);
    const f32 scale = attempt.weight_scale * tuning.decay;
    const f32 slope = (tuning.most_growth - tuning.least_growth) / f32(worst);
    for (int k = 0; k < count; k++) {
      const int part = queue[k];
      FOR_LANES(j, 0, count) {
        const int other = queue[j], loss = losses[part * search.capacity + other];
        if (loss == 0) continue;
        const f32 grown = weight(part, other) * (tuning.least_growth + slope * f32(loss));
        weights[part * search.capacity + other] = lesser(grown, 1e12f) / scale;
      }
    }
    team.sync();
    attempt.weight_scale = scale;
    if (scale > 1e-12f) return;
    FOR_LANES(pair, 0, attempt.part_count * search.capacity)
      weights[pair] = greater(weights[pair] * scale, 1.0f);
    attempt.weight_scale = 1;
    team.sync();
  }

  INLINE static bool gains(i64 loss, i64 before) { return 50 * loss < 49 * before; }

  INLINE void pass() {
    move_all();
    attempt.stale_passes = gains(attempt.loss, attempt.least_loss) ? 0 : attempt.stale_passes + 1;
    if (attempt.loss < attempt.least_loss) remember();
    if (attempt.loss == 0) {
      attempt.status = SEPARATED;
      return;
    }
    reweigh();
    if (attempt.stale_passes < attempt.patience) return;
    attempt.strikes = gains(attempt.least_loss, attempt.loss_before_strike) ? 0 : attempt.strikes + 1;
    attempt.loss_before_strike = attempt.least_loss, attempt.stale_passes = 0;
    if (attempt.strikes >= attempt.most_strikes) attempt.status = STUCK;
    else load(best_poses);
  }
};

template <class Way> INLINE void separate(Team team, const typename Way::Args& job) {
  SHARED typename Way::Shared shared;
  Separator<Way> separator(team, job, shared);
  Attempt& attempt = separator.attempt;
  team.sync();  // Every lane has read the attempt before the leader writes it back.
  if (attempt.status == FRESH) separator.begin();
  const i64 end = attempt.moves + job.moves;
  // Pinned bodies that overlap each other give passes with no moves.
  for (int passes = 0; attempt.status == RUNNING && attempt.moves < end && passes < job.moves; passes++)
    separator.pass();
  if (team.leads()) job.attempts[team.index()] = attempt;
}

INLINE void separate_on_tables_team(Team team, const TableArgs& job) { separate<TableMover>(team, job); }
INLINE void separate_on_outlines_team(Team team, const OutlineArgs& job) {
  separate<OutlineMover>(team, job);
}

KERNEL(separate_on_tables, TableArgs)
KERNEL(separate_on_outlines, OutlineArgs)
