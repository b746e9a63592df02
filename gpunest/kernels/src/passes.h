// Guided local search, with the weighting scheme of sparrow (Gardeyn and Wauters). A pass moves each
// overlapping part once. Then the pairs that still overlap gain weight and all others lose it, which drives
// parts out of local minima. The decay of all weights is one multiplication of their common scale.

constexpr int STRAY_FACTOR = 3;

template <class Way> struct Passer : Swapper<Way> {
  using Way::attempt, Way::poses, Way::near, Way::row, Way::search, Way::team, Way::tuning;
  using Way::below, Way::weight, Way::weights;
  using Ledger<Way>::burdens, Ledger<Way>::involved, Ledger<Way>::losses;
  i32* const queue;
  Pose* const best_poses;

  INLINE Passer(Team team, const typename Way::Args& job, typename Way::Shared& shared)
      : Swapper<Way>(team, job, shared), queue(near + job.capacity), best_poses(job.best_poses + row) {}

  INLINE void remember() {
    attempt.least_loss = attempt.loss;
    FOR_LANES(part, 0, attempt.part_count) best_poses[part] = poses[part];
    team.sync();
  }

  INLINE int queue_overlapping() {
    return list_wanted(team, queue, attempt.part_count,
                       [&](int part) { return (burdens[part] > 0) & (involved[part] != 0); });
  }

  INLINE static bool is_same(Pose a, Pose b) {
    return a.x == b.x && a.y == b.y && a.tilt == b.tilt && a.orientation == b.orientation && a.room == b.room;
  }

  // Back to the layout that was last remembered.
  INLINE void undo() {
    const int count = list_wanted(team, queue, attempt.part_count,
                                  [&](int body) { return !is_same(poses[body], best_poses[body]); });
    FOR_LANES(k, 0, count) this->put(queue[k], best_poses[queue[k]]);
    team.sync();
    for (int k = 0; k < count; k++) this->measure(queue[k]);
    attempt.least_loss = attempt.loss;
  }

  // Weights that grow without end melt a layout, and it seldom sets again as well as it was.
  INLINE bool has_strayed() const {
    return attempt.loss > STRAY_FACTOR * attempt.least_loss + i64(tuning.stray_excess);
  }

  // Whether a move is more than a slide.
  INLINE bool is_jump(Pose from, Pose to) const {
    const f32 distance = fabsf(to.x - from.x) + fabsf(to.y - from.y);
    return from.orientation != to.orientation || from.room != to.room || distance > tuning.stride;
  }

  INLINE void move(int part) {
    const int partner = this->fraction() < tuning.swap_rate ? this->swap(part) : -1;
    if (partner < 0) {
      const Pose pose = this->best_pose(part);
      if (is_same(pose, poses[part])) return;
      attempt.jumps += is_jump(poses[part], pose);
      this->place(part, pose);
    }
    attempt.jumps += partner >= 0;
    for (int k = 0; k <= (partner >= 0); k++) this->measure(k ? partner : part);
  }

  // Gives the number of bodies that were queued.
  INLINE int move_all() {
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
    return count;
  }

  INLINE void reweigh() {
    const int count = queue_overlapping();
    int worst = 1;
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
};
