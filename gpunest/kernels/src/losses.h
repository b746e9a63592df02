// The books of one layout: where each body is, and the loss of each pair, which is what its overlap costs
// before weighting. Losses are integers, so their sums do not depend on how lanes share them.

constexpr int MOST_LOSS = 1000000;  // Of one pair, so that a part's sum fits 32 bits.

// `Way` is TableMover or OutlineMover.
template <class Way> struct Ledger : Way {
  using Way::attempt, Way::poses, Way::near, Way::row, Way::search, Way::sides, Way::team;
  i32* const losses;
  i32* const burdens;
  i32* const involved;  // Whether each body has moved or been run into, since the chain or the attempt began.

  INLINE Ledger(Team team, const typename Way::Args& job, typename Way::Shared& shared)
      : Way(team, job, shared),
        losses(job.losses + row * job.capacity),
        burdens(job.burdens + row),
        involved(near + 2 * job.capacity) {}

  INLINE void put(int part, Pose pose) {
    const Box box = this->box_at(this->own_box(pose), pose, 0);
    poses[part] = pose;
    this->note_pose(part, pose);
    put_box(sides, search.capacity, part, box);
  }

  // For all lanes to call. The losses are stale until the part is measured.
  INLINE void place(int part, Pose pose) {
    team.sync();
    if (team.leads()) put(part, pose);
    team.sync();
  }

  INLINE void set_loss(int part, int other, int loss) {
    burdens[other] += loss - losses[part * search.capacity + other];
    losses[part * search.capacity + other] = losses[other * search.capacity + part] = loss;
  }

  // Nearly all of a row is zero, so it is looked at a block at a time.
  INLINE void clear_losses(int part) {
    const i32* mine = losses + part * search.capacity;
    FOR_LANES(block, 0, (attempt.part_count + PROBES - 1) / PROBES) {
      int any = 0;
      for (int k = 0; k < PROBES; k++) any |= mine[block * PROBES + k];
      for (int other = block * PROBES; any && other < (block + 1) * PROBES; other++)
        if (mine[other]) set_loss(part, other, 0);
    }
  }

  INLINE int find_near_body(int body) {
    return this->find_near(this->box_at(this->own_box(poses[body]), poses[body], search.gap));
  }

  // Brings the losses of a part up to date with its pose.
  INLINE void measure(int part) {
    const int pin = poses[part].pin;
    attempt.loss -= burdens[part];
    if (burdens[part]) clear_losses(part);
    const int found = find_near_body(part);
    int burden = 0;
    for (int first = 0; first < found; first += LANES / Way::PAIR_LANES) {
      const int k = first + team.lane() / Way::PAIR_LANES, other = k < found ? near[k] : part;
      const bool is_wanted = other != part && (pin == FREE || pin != poses[other].pin);
      const f32 cost = this->pair_cost(part, other, is_wanted);
      if (!(cost > 0) || team.lane() % Way::PAIR_LANES) continue;
      const int loss = 1 + int(lesser(cost, f32(MOST_LOSS)));
      set_loss(part, other, loss);
      burden += loss;
      involved[other] = 1;
    }
    burden = team.sum(burden);
    attempt.loss += burden;
    if (team.leads()) burdens[part] = burden;
    if (team.leads()) involved[part] = 1;
    team.sync();
  }

  INLINE f32 weighted_loss(int part) {
    if (!burdens[part]) return 0;
    const int found = find_near_body(part);
    f32 sum = 0;
    for (int k = 0; k < found; k++)
      sum += f32(losses[part * search.capacity + near[k]]) * this->weight(part, near[k]);
    team.sync();
    return sum;
  }

  INLINE void load() {
    FOR_LANES(part, 0, attempt.part_count) {
      put(part, poses[part]);
      burdens[part] = 0;
    }
    FOR_LANES(pair, 0, attempt.part_count * search.capacity) losses[pair] = 0;
    team.sync();
    attempt.loss = 0;
    for (int part = 0; part < attempt.part_count; part++) measure(part);
  }
};
