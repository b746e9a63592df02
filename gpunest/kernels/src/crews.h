// The search that a GPU runs on its own. A crew is the teams that work on one window. All of them try to
// separate its parts in rooms a step shorter than the crew's best, and learn from each other as they go.
//
// The search runs in legs of three launches, whose ends are the only barriers between teams:
//   lead_crews   one team for each crew takes in the host's posting and any success, and sets the target;
//   take_tasks   each team goes on, or starts again from a winner, a good attempt or one with parts swapped;
//   separate_*   each team makes its moves.
// The teams either race, each on a layout of its own, or share one. Then a leg also has commits.h's launches.
// All lanes hold the same scalars, and share the copying of poses.

constexpr int AT_END = 2;                // The pin of bodies that move with the end of their room.
constexpr int NO_STANDING = 2000000000;  // In place of the loss of a team that has none to compare.
constexpr int SWAP_TRIES = 16;
constexpr f32 END_SHARE = 0.1f;  // Of a room's length, which counts as its end.

// What the host wants of a crew. Free parts come first among the bodies.
struct Posting {
  i32 lineage;       // A new number makes the crew drop what it has.
  i32 is_separated;  // Then it is to be beaten. Otherwise it is to be separated first.
  i32 first_team;
  i32 team_count;
  i32 part_count;
  i32 free_count;
  i32 room_count;
  f32 least_step;  // Cells of length.
  f32 most_step;
};

struct PostedRoom {
  f32 width;
  f32 height;
  f32 least_width;
};

struct Crew {
  i32 lineage;
  i32 is_separated;  // Whether its best layout is.
  i32 is_own;        // Whether it found that layout itself.
  i32 has_target;
  i32 target;  // Counts the targets. Only attempts at the same one can be compared.
  i32 legs;    // Since the target was set.
  i32 all_legs;
  f32 step;
  f32 follow_rate;  // The share of new attempts that start from the best layout.
  // If the teams share a layout:
  i32 first_team;  // As they were posted when the attempt began.
  i32 team_count;
  i32 source;  // The team whose layout the attempt starts from, or -1 for the best one.
  u32 cuts;    // The seed of the places where it is cut.
};

struct CrewRoom {
  f32 best;    // Widths: in the best layout...
  f32 former;  // ...in the attempts that have a standing...
  f32 target;  // ...and in those that start now.
};

struct Member {
  i32 lineage;  // What its attempt is for.
  i32 target;
  i32 legs;
  i32 standing;  // Its least loss, as it was when the leg began.
};

struct Tactics {
  i32 shares_layout;
  f32 end_rate;     // How often a room is cut near its end, whose parts then leave for gaps all over it.
  f32 step_growth;  // After a quick success.
  f32 step_decay;   // After a crew has stalled.
  f32 follow_rate;  // After a success. The other teams go on from good attempts, which keeps variety.
  f32 fresh_rate;   // The same at other times.
  f32 swap_rate;    // Of the attempts that start from another one, once the step is the least.
  i32 quick_legs;
  i32 stall_legs;  // Without a success or, in a shared layout, without a gain.
  i32 grace_legs;  // A new attempt is safe for this long...
  i32 rivals;      // ...and then gives up if it is behind all of this many others.
  i32 tournament;  // It starts again from the best of this many.
  i32 patience;
};

struct CrewArgs {
  const Tactics* tactics;
  const Posting* postings;         // [crew]
  const PostedRoom* posted_rooms;  // [crew][room_capacity]
  const Pose* posted_poses;        // [crew][capacity]
  const i32* crew_of_team;         // [team]
  const i32* kinds;                // [orientation]
  const f32* sizes;                // [orientation]
  const Pose* best_poses;          // [team][capacity]
  Crew* crews;                     // [crew]
  CrewRoom* crew_rooms;            // [crew][room_capacity]
  Pose* crew_poses;                // [crew][capacity]
  Crew* reported_crews;  // Copies of those three, which the host reads while later legs write other ones.
  CrewRoom* reported_rooms;
  Pose* reported_poses;
  Member* members;    // [team]
  Attempt* attempts;  // [team]
  Room* rooms;        // [team][room_capacity]
  Pose* poses;        // [team][capacity]
  i32 capacity;
  i32 room_capacity;
  u32 seed;
};

// One crew, as both kernels see it.
struct CrewView {
  const Team team;
  const CrewArgs& job;
  const Tactics tactics;
  const int index;
  const Posting posting;
  const PostedRoom* const posted_rooms;
  CrewRoom* const rooms;
  Pose* const best;
  Crew crew;
  u32 seed;
  u32 draws = 0;

  // `stream` sets apart the random numbers of each team in each kernel.
  INLINE CrewView(Team team, const CrewArgs& job, int index, int stream)
      : team(team),
        job(job),
        tactics(*job.tactics),
        index(index),
        posting(job.postings[index]),
        posted_rooms(job.posted_rooms + index * job.room_capacity),
        rooms(job.crew_rooms + index * job.room_capacity),
        best(job.crew_poses + index * job.capacity),
        crew(job.crews[index]),
        seed(random_bits(random_bits(job.seed, u32(stream)), u32(crew.all_legs))) {}

  INLINE u32 draw() { return random_bits(seed, draws++); }
  INLINE int below(int limit) { return random_below(draw(), limit); }
  INLINE f32 fraction() { return random_fraction(draw()); }
  INLINE bool is_at_target(Member member) const {
    return member.lineage == crew.lineage && member.target == crew.target;
  }
  INLINE const Pose* best_of(int number) const { return job.best_poses + i64(number) * job.capacity; }
};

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

  INLINE f32 target_lead() const {
    f32 lead = 0;
    for (int room = 0; room < posting.room_count; room++) lead += rooms[room].best - rooms[room].target;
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

  INLINE void start_together(int source) {
    crew.first_team = posting.first_team, crew.team_count = posting.team_count;
    crew.source = source, crew.cuts = draw();
    crew.target++;
  }

  // All rooms shrink at once, which gives the teams more sites.
  INLINE void set_shared_target(int source) {
    f32 all = 0;
    for (int room = 0; room < posting.room_count; room++) all += slack(room);
    crew.step = clamped(crew.step, posting.least_step, posting.most_step);
    const f32 share = crew.is_separated && all > 0 ? lesser(crew.step / all, 1.0f) : 0;
    FOR_LANES(room, 0, posting.room_count) rooms[room].target = rooms[room].best - share * slack(room);
    crew.has_target = all > 0 || !crew.is_separated;
    crew.legs = 0;
    start_together(source);
  }

  INLINE void lead_sharers(bool is_new, bool has_won) {
    const int keeper = crew.first_team, status = job.attempts[keeper].status;
    bool goes_on = !is_new && !has_won && is_at_target(job.members[keeper]) && status != UNFIT;
    if (is_new || is_posting_shorter()) {
      // A core takes smaller steps, which must not keep a crew from ever finishing one of its own.
      goes_on = goes_on && crew.is_separated && posting_lead() < target_lead();
      take_posting();
    }
    const bool is_regrouped = keeper != posting.first_team || crew.team_count != posting.team_count;
    if (!goes_on) {
      set_shared_target(-1);
    } else if (status == STUCK && crew.is_separated) {
      const bool can_give_way = crew.step > posting.least_step;
      crew.step = target_lead() * tactics.step_decay;
      team.sync();  // The targets have been read.
      set_shared_target(can_give_way ? keeper : -1);
      crew.legs = tactics.quick_legs;  // A success is not a quick one now.
    } else if (status == STUCK || is_regrouped) {
      start_together(keeper);
    }
  }

  INLINE void lead() {
    const bool is_new = crew.lineage != posting.lineage;
    const int winner = is_new ? -1 : take_standings();
    FOR_LANES(room, 0, posting.room_count) rooms[room].former = rooms[room].target;
    if (winner >= 0) take_success(winner);
    if (is_new) crew.step = posting.most_step;
    crew.legs++, crew.all_legs++;
    if (tactics.shares_layout) lead_sharers(is_new, winner >= 0);
    else lead_race(is_new, winner >= 0);
  }

  INLINE void report() {
    team.sync();  // Every lane has read the crew before the leader writes it back.
    if (team.leads()) job.crews[index] = job.reported_crews[index] = crew;
    FOR_LANES(room, 0, posting.room_count) job.reported_rooms[index * job.room_capacity + room] = rooms[room];
    FOR_LANES(body, 0, posting.part_count) job.reported_poses[index * job.capacity + body] = best[body];
  }
};

struct TaskTaker : CrewView {
  const Member member;
  const int status;
  Pose* const poses;

  INLINE TaskTaker(Team team, const CrewArgs& job)
      : CrewView(team, job, job.crew_of_team[team.index()], team.index()),
        member(job.members[team.index()]),
        status(job.attempts[team.index()].status),
        poses(job.poses + i64(team.index()) * job.capacity) {}

  // The best of some teams that are drawn at random.
  INLINE int best_among(int count) {
    int chosen = posting.first_team + below(posting.team_count);
    for (int k = 1; k < count; k++) {
      const int other = posting.first_team + below(posting.team_count);
      if (job.members[other].standing < job.members[chosen].standing) chosen = other;
    }
    return chosen;
  }

  INLINE bool goes_on() {
    if (tactics.shares_layout) return is_at_target(member);
    if (!is_at_target(member) || status != RUNNING) return false;
    bool leads_one = member.legs < tactics.grace_legs;
    for (int k = 0; k < tactics.rivals; k++)
      leads_one |= member.standing <= job.members[best_among(1)].standing;
    return leads_one;
  }

  // Each room is cut at a random place, and what lies beyond moves with its end.
  INLINE void copy_to_target(const Pose* from, bool is_best, u32 cuts) {
    const f32 span = random_fraction(cuts) < tactics.end_rate ? END_SHARE : 1;
    FOR_LANES(body, 0, posting.part_count) {
      Pose pose = from[body];
      const CrewRoom room = rooms[pose.room];
      const f32 width = is_best ? room.best : room.former;
      const f32 cut = (1 - span * random_fraction(random_bits(cuts, u32(pose.room)))) * width;
      if (pose.pin == FREE ? pose.x > cut : pose.pin == AT_END) pose.x += room.target - width;
      poses[body] = pose;
    }
    team.sync();
  }

  // The largest of three.
  INLINE int large_part() {
    int chosen = below(posting.free_count);
    for (int k = 0; k < 2; k++) {
      const int other = below(posting.free_count);
      if (job.sizes[poses[other].orientation] > job.sizes[poses[chosen].orientation]) chosen = other;
    }
    return chosen;
  }

  INLINE void swap_large_parts() {
    const int first = large_part();
    int second = large_part();
    auto kind = [&](int part) { return job.kinds[poses[part].orientation]; };
    for (int tries = 0; tries < SWAP_TRIES && kind(second) == kind(first); tries++) second = large_part();
    const Pose one = poses[first], other = poses[second];
    team.sync();
    if (!team.leads()) return;
    poses[first].x = other.x, poses[first].y = other.y, poses[first].room = other.room;
    poses[second].x = one.x, poses[second].y = one.y, poses[second].room = one.room;
  }

  INLINE void choose_layout() {
    const int source = best_among(tactics.tournament);
    const bool from_best = fraction() < crew.follow_rate || job.members[source].standing == NO_STANDING;
    copy_to_target(from_best ? best : best_of(source), from_best, draw());
    const bool is_hard = crew.legs > 0 && (crew.step <= posting.least_step || !crew.is_separated);
    if (is_hard && !from_best && posting.free_count > 1 && fraction() < tactics.swap_rate) swap_large_parts();
  }

  INLINE void start_again() {
    if (!tactics.shares_layout) choose_layout();
    else copy_to_target(crew.source < 0 ? best : best_of(crew.source), crew.source < 0, crew.cuts);
    FOR_LANES(room, 0, posting.room_count)
      job.rooms[team.index() * job.room_capacity + room] =
          Room{rooms[room].target, posted_rooms[room].height};
    if (!team.leads()) return;
    Attempt attempt = {};
    attempt.status = FRESH, attempt.seed = draw();
    attempt.part_count = posting.part_count, attempt.room_count = posting.room_count;
    attempt.patience = tactics.patience;
    if (tactics.shares_layout && posting.team_count > 1) {
      attempt.keeper = posting.first_team, attempt.crew_size = posting.team_count;
      if (attempt.keeper == team.index()) attempt.patience = tactics.stall_legs;
    }
    job.attempts[team.index()] = attempt;
    Member& own = job.members[team.index()];  // Other teams are reading its standing.
    own.lineage = crew.lineage, own.target = crew.target, own.legs = 1;
  }

  INLINE void take_task() {
    team.sync();  // Every lane has read the member and its status before the leader writes them.
    if (!crew.has_target) {
      if (team.leads()) job.attempts[team.index()].status = STUCK;
    } else if (!goes_on()) {
      start_again();
    } else if (team.leads()) {
      job.members[team.index()].legs++;
    }
  }
};

INLINE void lead_crews_team(Team team, const CrewArgs& job) {
  Leader leader(team, job);
  if (leader.posting.team_count == 0) return;
  leader.lead();
  leader.report();
}

INLINE void take_tasks_team(Team team, const CrewArgs& job) { TaskTaker(team, job).take_task(); }

KERNEL(lead_crews, CrewArgs)
KERNEL(take_tasks, CrewArgs)
