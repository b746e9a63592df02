// Before its moves in a leg, each team of a crew goes on with its attempt or starts another.

constexpr int AT_END = 2;  // The pin of bodies that move with the end of their room.
constexpr int SWAP_TRIES = 16;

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
    if (!is_at_target(member) || status != RUNNING) return false;
    bool leads_one = member.legs < tactics.grace_legs;
    for (int k = 0; k < tactics.rivals; k++)
      leads_one |= member.standing <= job.members[best_among(1)].standing;
    return leads_one;
  }

  // Each room is cut at a random place, and what lies beyond moves with its end.
  INLINE void copy_to_target(const Pose* from, bool is_best, u32 cuts) {
    FOR_LANES(body, 0, posting.part_count) {
      Pose pose = from[body];
      const CrewRoom room = rooms[pose.room];
      const f32 width = is_best ? room.best : room.former;
      const f32 cut = random_fraction(random_bits(cuts, u32(pose.room))) * width;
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
    choose_layout();
    FOR_LANES(room, 0, posting.room_count)
      job.rooms[team.index() * job.room_capacity + room] =
          Room{rooms[room].target, posted_rooms[room].height};
    if (!team.leads()) return;
    Attempt attempt = {};
    attempt.status = FRESH, attempt.seed = draw();
    attempt.part_count = posting.part_count, attempt.room_count = posting.room_count;
    attempt.patience = tactics.patience;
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

INLINE void take_tasks_team(Team team, const CrewArgs& job) { TaskTaker(team, job).take_task(); }

KERNEL(take_tasks, CrewArgs)
