// The start of a crew's leg: one team takes in the host's posting and any success, and sets the target.

struct Leader : CrewView {
  INLINE Leader(Team team, const CrewArgs& job) : CrewView(team, job, team.index(), -1 - team.index()) {}

  // Notes how each team stands, and gives the first that has separated its parts, or -1.
  INLINE int take_standings() {
    int winner = NO_STANDING;
    FOR_LANES(number, posting.first_team, posting.first_team + posting.team_count) {
      const Attempt& attempt = job.attempts[number];
      const bool counts = crew.has_target && is_at_target(job.members[number]) && attempt.status != UNFIT;
      job.members[number].standing = counts ? i32(lesser(attempt.least_loss, i64(NO_STANDING))) : NO_STANDING;
      if (counts && attempt.status == SEPARATED) winner = lesser(number, winner);
    }
    winner = team.least(winner);
    return winner == NO_STANDING ? -1 : winner;
  }

  INLINE void forget_standings() {
    FOR_LANES(number, posting.first_team, posting.first_team + posting.team_count)
      job.members[number].standing = NO_STANDING;
  }

  INLINE void take_success(int winner) {
    FOR_LANES(body, 0, posting.part_count) best[body] = best_of(winner)[body];
    FOR_LANES(room, 0, posting.room_count) rooms[room].best = rooms[room].target;
    team.sync();
    crew.is_separated = crew.is_own = 1;
    if (crew.legs < tactics.quick_legs) crew.step *= tactics.step_growth;
  }

  // By how much the posted layout is shorter than the crew's best.
  INLINE f32 posting_lead() const {
    f32 lead = 0;
    for (int room = 0; room < posting.room_count; room++) lead += rooms[room].best - posted_rooms[room].width;
    return lead;
  }

  INLINE bool is_posting_shorter() const {
    return posting.is_separated && (posting_lead() > 0 || !crew.is_separated);
  }

  INLINE void take_posting() {
    team.sync();  // The widths have been compared.
    FOR_LANES(body, 0, posting.part_count) best[body] = job.posted_poses[index * job.capacity + body];
    FOR_LANES(room, 0, posting.room_count) rooms[room].best = posted_rooms[room].width;
    team.sync();
    forget_standings();
    crew.lineage = posting.lineage, crew.is_separated = posting.is_separated, crew.is_own = 0;
  }

  INLINE f32 slack(int room) const {
    return greater(rooms[room].best - posted_rooms[room].least_width, 0.0f);
  }

  // A room at random, by how much it may still shrink; -1 if none may.
  INLINE int room_to_shrink() {
    f32 all = 0;
    int chosen = -1;
    for (int room = 0; room < posting.room_count; room++) {
      all += slack(room);
      if (fraction() * all < slack(room)) chosen = room;
    }
    return chosen;
  }

  INLINE void set_target(f32 follow_rate) {
    const int chosen = crew.is_separated ? room_to_shrink() : -1;
    crew.step = clamped(crew.step, posting.least_step, posting.most_step);
    FOR_LANES(room, 0, posting.room_count) {
      const f32 shortest = greater(rooms[room].best - crew.step, posted_rooms[room].least_width);
      rooms[room].target = room == chosen ? shortest : rooms[room].best;
    }
    crew.has_target = chosen >= 0 || !crew.is_separated;
    crew.target++, crew.legs = 0, crew.follow_rate = follow_rate;
  }

  INLINE void lead_race(bool is_new, bool has_won) {
    crew.follow_rate = tactics.fresh_rate;
    const bool has_other_target = crew.step > posting.least_step || posting.room_count > 1;
    if (is_new || is_posting_shorter()) {
      take_posting();
      set_target(1);
    } else if (has_won) {
      set_target(tactics.follow_rate);
    } else if (crew.is_separated && crew.legs >= tactics.stall_legs && has_other_target) {
      crew.step *= tactics.step_decay;
      set_target(tactics.fresh_rate);
    }
  }

  INLINE void lead() {
    const bool is_new = crew.lineage != posting.lineage;
    const int winner = is_new ? -1 : take_standings();
    FOR_LANES(room, 0, posting.room_count) rooms[room].former = rooms[room].target;
    if (winner >= 0) take_success(winner);
    if (is_new) crew.step = posting.most_step;
    crew.legs++, crew.all_legs++;
    lead_race(is_new, winner >= 0);
  }

  INLINE void report() {
    team.sync();  // Every lane has read the crew before the leader writes it back.
    if (team.leads()) job.crews[index] = job.reported_crews[index] = crew;
    FOR_LANES(room, 0, posting.room_count) job.reported_rooms[index * job.room_capacity + room] = rooms[room];
    FOR_LANES(body, 0, posting.part_count) job.reported_poses[index * job.capacity + body] = best[body];
  }
};

INLINE void lead_crews_team(Team team, const CrewArgs& job) {
  Leader leader(team, job);
  if (leader.posting.team_count == 0) return;
  leader.lead();
  leader.report();
}

KERNEL(lead_crews, CrewArgs)
