// Removes the overlap from a layout, in passes over all its parts or else in chains. A team owns one layout,
// and makes many passes in a launch.

template <class Way> struct Separator : Chainer<Way> {
  using Chainer<Way>::Chainer, Passer<Way>::remember;
  using Way::attempt, Way::poses, Way::search, Way::team, Way::tuning, Way::weights;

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
    attempt.weight_scale = 1;
    this->prepare();
    this->load();
    remember();
    attempt.loss_to_beat = attempt.loss;
    attempt.status = !fits ? UNFIT : attempt.loss ? RUNNING : SEPARATED;
  }

  // After a pass, or a whole chain.
  INLINE void take_stock() {
    const bool has_gained = 50 * attempt.least_loss < 49 * attempt.loss_to_beat;
    attempt.stale = has_gained ? 0 : attempt.stale + 1;
    attempt.loss_to_beat = lesser(attempt.least_loss, attempt.loss_to_beat);
    if (attempt.loss == 0) attempt.status = SEPARATED;
    else if (attempt.stale >= attempt.patience) attempt.status = STUCK;
  }

  INLINE void pass() {
    const bool in_chains = tuning.chain_moves > 0;
    if (in_chains && attempt.chain_moves == 0) this->begin_chain();
    const int queued = this->move_all();
    if (!in_chains && attempt.loss < attempt.least_loss) remember();
    const bool has_ended_chain = in_chains && this->judge_chain(queued);
    if (!in_chains || has_ended_chain) take_stock();
    if (!has_ended_chain && attempt.loss > 0) this->reweigh();
    if (!in_chains && this->has_strayed()) this->undo();  // The weights stay, and lead it another way.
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
