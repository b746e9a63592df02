// The search that a GPU runs on its own. A crew is the teams that work on one layout. All of them try to
// separate its parts in rooms a step shorter than the crew's best, and learn from each other as they go.
//
// The search runs in legs of three launches, whose ends are the only barriers between teams:
//   lead_crews   one team for each crew takes in the host's posting and any success, and sets the target;
//   take_tasks   each team goes on, or starts again from a winner, a good attempt or one with parts swapped;
//   separate_*   each team makes its moves.
// All lanes hold the same scalars, and share the copying of poses.

constexpr int NO_STANDING = 2000000000;  // In place of the loss of a team that has none to compare.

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
  f32 step_growth;  // After a quick success.
  f32 step_decay;   // After a crew has stalled.
  f32 follow_rate;  // After a success. The other teams go on from good attempts, which keeps variety.
  f32 fresh_rate;   // The same at other times.
  f32 swap_rate;    // Of the attempts that start from another one, once the step is the least.
  i32 quick_legs;
  i32 stall_legs;  // Without a success.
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
