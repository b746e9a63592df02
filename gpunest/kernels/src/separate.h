// Guided local search that removes the overlap from a layout, with the weighting scheme of sparrow
// (Gardeyn and Wauters). A pass moves every overlapping part once. Then the pairs that still overlap
// gain weight and all others lose it, which drives parts out of local minima.
//
// A team owns one layout and runs many passes in a launch. The decay of all weights is one multiplication
// of their common scale.

constexpr int FRESH = 0;
constexpr int RUNNING = 1;
constexpr int SEPARATED = 2;
constexpr int STUCK = 3;
constexpr int UNFIT = 4;  // A part is too large for its room.

template <class Way> struct Separator : Swapper<Way> {
  using Way::attempt, Way::poses, Way::near, Way::row, Way::search, Way::team, Way::tuning;
  using Way::below, Way::weight, Way::weights;
  using Ledger<Way>::burdens, Ledger<Way>::load, Ledger<Way>::losses;
  i32* const queue;
  Pose* const best_poses;

  INLINE Separator(Team team, const typename Way::Args& job, typename Way::Shared& shared)
      : Swapper<Way>(team, job, shared), queue(near + job.capacity), best_poses(job.best_poses + row) {}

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

  INLINE static bool is_same(Pose a, Pose b) {
    return a.x == b.x && a.y == b.y && a.tilt == b.tilt && a.orientation == b.orientation && a.room == b.room;
  }

  INLINE void move(int part) {
    const int partner = this->fraction() < tuning.swap_rate ? this->swap(part) : -1;
    if (partner < 0) {
      const Pose pose = this->best_pose(part);
      if (is_same(pose, poses[part])) return;
      this->place(part, pose);
    }
    for (int k = 0; k <= (partner >= 0); k++) this->measure(k ? partner : part);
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
      move(part);
      attempt.moves++;
    }
    team.sync();
  }

  INLINE void reweigh() {
    const int count = queue_overlapping();
    int worst = 0;
    for (int k = 0; k < count; k++)
      FOR_LANES(j, 0, k) worst = greater(losses[queue[k] * search.capacity + queue[j]], worst);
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
