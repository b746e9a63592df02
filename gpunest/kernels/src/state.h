// What the overlap search works on: layouts, rooms, settings, and the separation kernel's arguments.
// Lengths are in cells.

struct Pose {
  f32 x;
  f32 y;
  i32 form;
  i32 room;
};

// A rectangle that parts must stay inside: the strip, or a sheet.
struct Room {
  f32 width;
  f32 height;
};

// The forms of one kind of part. A family without looks is an obstacle, and never moves.
struct Family {
  i32 first_form;
  i32 form_count;
  i32 first_look;  // A look is a group of up to LOOK forms that one move scans for.
  i32 look_count;
  i32 swing;  // How many forms away a small turn may reach; 0 if its angles are far apart.
};

struct Tuning {
  Tariff tariff;
  f32 stride;        // Cells between the samples of a cost map.
  f32 rough_step;    // The pattern search compares candidates at this precision...
  f32 fine_step;     // ...and settles the winner at this one.
  f32 shrink;        // Of its step, after a failure.
  f32 hope;          // A cell is refined only if it costs less than this times the best position.
  f32 least_growth;  // Of an overlapping pair's weight, in a pass.
  f32 most_growth;
  f32 decay;
  f32 scan_rate;   // The share of moves that scan the stock; the others only slide the part.
  f32 calm;        // A part that costs less than this scans less often still: sliding will likely do.
  i32 candidates;  // Cells of the maps that are refined.
};

// An attempt to separate one layout. It carries over from launch to launch.
struct Attempt {
  i64 loss;
  i64 least_loss;
  i64 loss_before_strike;
  i64 moves;
  u32 seed;
  u32 draws;
  f32 weight_scale;
  i32 status;
  i32 part_count;
  i32 room_count;
  i32 stale_passes;
  i32 strikes;
  i32 patience;  // Passes without a gain that make a strike.
  i32 most_strikes;
};

struct SeparateArgs {
  const Form* forms;
  const Family* families;
  const i32* looks;  // [look][LOOK] forms, -1 where there are fewer.
  const Field* fields;
  const i16* depths;
  const Patch* patches;
  const u8* samples;
  const f32* compass;  // [HEADINGS][x, y][PROBES] unit vectors; heading 0 is along the axes.
  const Tuning* tuning;
  const Room* rooms;   // [team][room_capacity]
  Attempt* attempts;   // [team]
  Pose* poses;         // [team][capacity]
  Pose* best_poses;    // [team][capacity]
  f32* weights;        // [team][capacity][capacity], to be multiplied by the attempt's weight scale.
  i32* losses;         // [team][capacity][capacity]
  i32* burdens;        // [team][capacity]: the sum of each part's losses.
  f32* sides;          // [team][4][capacity]: the parts' boxes, with the rooms side by side.
  i32* lists;          // [team][2][capacity]: the parts near a move, and the parts to move.
  Neighbour* others;   // [team][capacity]
  f32* terms;          // [team][capacity][PROBES]
  f32* crowd_places;   // [team][CROWD_PLACES][capacity]
  i32* crowd_numbers;  // [team][CROWD_NUMBERS][capacity]
  i32 capacity;        // A multiple of 8.
  i32 room_capacity;
  i32 bases;
  i32 turns;
  i32 stand_in_count;
  i32 moves;  // For each team in this launch; the pass in hand is finished.
  f32 gap;    // Boxes that are this far apart do not interact.
  f32 room_pitch;
};
