// Many teams on one layout. A chain changes only a few parts, so chains at different overlaps add up.
//
// One team, the keeper, holds the common layout and makes no moves. Each of the others claims a site, which
// is one overlap, and runs chains there on a copy. Many try the same site, which cracks the hard ones.
// Between their launches run two more:
//   commit_*    the keeper takes in the teams' gains, the largest first, and measures each one again;
//   catch_up_*  a team copies what has changed. If that touches its claim, it starts at another site.

constexpr int MOST_OFFERS = 32;  // That a keeper tries in one launch, while all other teams wait.
// A gain is offered once it is this part of its site's loss. Smaller ones would keep upsetting other teams.
constexpr int GAIN_DIVISOR = 20;
constexpr int TEAM_BITS = 20;  // A team's number is kept in the low bits of its loss.

template <class Way> struct Sharer : Chainer<Way> {
  using Chainer<Way>::Chainer, Chainer<Way>::claimed;
  using Passer<Way>::best_poses, Passer<Way>::queue;
  using Way::attempt, Way::poses, Way::search, Way::team;
  using Ledger<Way>::burdens, Ledger<Way>::involved;

  INLINE static bool has_gain(const Attempt& one, i64 common_loss) {
    return GAIN_DIVISOR * (common_loss - one.least_loss) > one.site_loss;
  }

  INLINE const Pose* best_poses_of(int number) const {
    return search.best_poses + i64(number) * search.capacity;
  }

  // These two are the passer's, and count their chores.
  INLINE int queue_differing(const Pose* one, const Pose* other) {
    attempt.chores += 2;
    return Passer<Way>::queue_differing(one, other);
  }

  INLINE void take_poses(int count, const Pose* from, bool involves) {
    this->put_queued(count, from, involves);
    attempt.chores += count + 2;
  }

  // The team with the largest gain at a site that the keeper has not yet touched, or -1.
  INLINE int best_offer() const {
    u64 best = ~0ull;
    FOR_LANES(number, attempt.keeper + 1, attempt.keeper + attempt.crew_size) {
      const Attempt& other = search.attempts[number];
      if (has_gain(other, attempt.least_loss) && burdens[other.site] && !involved[other.site])
        best = lesser(u64(other.least_loss) << TEAM_BITS | u32(number), best);
    }
    best = team.least(best);
    return best == ~0ull ? -1 : int(best % (1 << TEAM_BITS));
  }

  // The keeper's best poses are still those that the team began with. It claims the bodies that it changes.
  INLINE void try_offer(int number) {
    const int count = queue_differing(best_poses_of(number), best_poses);
    int is_free = 1;
    FOR_LANES(k, 0, count) is_free &= !claimed[queue[k]];
    if (team.leads()) involved[search.attempts[number].site] = 1;
    team.sync();
    attempt.chores += 2;
    if (!team.least(is_free)) return;
    const i64 before = attempt.loss;
    take_poses(count, best_poses_of(number), true);
    if (attempt.loss >= before) return take_poses(count, best_poses, true);
    FOR_LANES(k, 0, count) claimed[queue[k]] = 1;
    team.sync();
  }

  INLINE void commit() {
    FOR_LANES(body, 0, attempt.part_count) claimed[body] = involved[body] = 0;
    team.sync();
    attempt.chores += 4;
    for (int tries = 0; tries < MOST_OFFERS; tries++) {
      const int number = best_offer();
      if (number < 0) break;
      try_offer(number);
    }
    attempt.loss_to_beat = attempt.least_loss;  // What the teams' gains were measured against.
    attempt.stale = attempt.loss < attempt.least_loss ? 0 : attempt.stale + 1;
    this->remember();
    if (attempt.loss == 0) attempt.status = SEPARATED;
    else if (attempt.stale >= attempt.patience) attempt.status = STUCK;
  }

  // The chain in hand goes on, among the others' changes.
  INLINE void take_changes(const Pose* common, const i32* changed) {
    const int count = list_wanted(team, queue, attempt.part_count, [&](int body) { return changed[body]; });
    FOR_LANES(k, 0, count) best_poses[queue[k]] = common[queue[k]];
    const i64 before = attempt.loss;
    take_poses(count, common, false);
    attempt.least_loss += attempt.loss - before;
    attempt.loss_to_beat += attempt.loss - before;
  }

  INLINE void start_at_new_site(const Pose* common) {
    take_poses(queue_differing(poses, common), common, false);
    this->remember();
    attempt.loss_to_beat = attempt.loss;
    attempt.stale = attempt.chain_moves = 0;
    attempt.status = attempt.loss ? RUNNING : SEPARATED;
    if (attempt.loss) this->claim_site();
  }

  INLINE void catch_up() {
    const Attempt& keeper = search.attempts[attempt.keeper];
    const i32* changed = claimed + i64(attempt.keeper - team.index()) * LISTS * search.capacity;
    int goes_on = attempt.status == RUNNING && !has_gain(attempt, keeper.loss_to_beat);
    FOR_LANES(body, 0, attempt.part_count) goes_on &= !(changed[body] && (claimed[body] || involved[body]));
    attempt.chores += 2;
    if (team.least(goes_on)) take_changes(best_poses_of(attempt.keeper), changed);
    else start_at_new_site(best_poses_of(attempt.keeper));
  }
};

template <class Way> INLINE void commit(Team team, const typename Way::Args& job) {
  SHARED typename Way::Shared shared;
  Sharer<Way> keeper(team, job, shared);
  team.sync();  // Every lane has read the attempt before the leader writes it back.
  if (keeper.attempt.status != KEEPING) return;
  keeper.commit();
  if (team.leads()) job.attempts[team.index()] = keeper.attempt;
}

template <class Way> INLINE void catch_up(Team team, const typename Way::Args& job) {
  SHARED typename Way::Shared shared;
  Sharer<Way> sharer(team, job, shared);
  const Attempt& attempt = sharer.attempt;
  team.sync();  // Every lane has read the attempt before the leader writes it back.
  const bool has_keeper = attempt.crew_size && attempt.keeper != team.index();
  if (!has_keeper || job.attempts[attempt.keeper].status != KEEPING) return;
  sharer.catch_up();
  if (team.leads()) job.attempts[team.index()] = attempt;
}

INLINE void commit_on_tables_team(Team team, const TableArgs& job) { commit<TableMover>(team, job); }
INLINE void commit_on_outlines_team(Team team, const OutlineArgs& job) { commit<OutlineMover>(team, job); }
INLINE void catch_up_on_tables_team(Team team, const TableArgs& job) { catch_up<TableMover>(team, job); }
INLINE void catch_up_on_outlines_team(Team team, const OutlineArgs& job) {
  catch_up<OutlineMover>(team, job);
}

KERNEL(commit_on_tables, TableArgs)
KERNEL(commit_on_outlines, OutlineArgs)
KERNEL(catch_up_on_tables, TableArgs)
KERNEL(catch_up_on_outlines, OutlineArgs)
