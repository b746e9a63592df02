// Patches: pair fields sampled every `stride` cells along the stock's axes, one byte a sample. Summing
// the neighbours' patches scores every position of a part at once. One team fills all patches of one
// moving orientation, and its lanes share the samples.

// A shape in one orientation. Orientations with the same reference differ by a whole number of turn steps, so
// one field serves every pair of them that has the same relative turn.
struct Orientation {
  Box box;  // Around the orientation's reference point, without spacing.
  f32 cos;
  f32 sin;
  f32 size_weight;  // Overlaps of large parts cost more.
  i32 reference;
  i32 turn;
  i32 kind;
  i32 proxy;  // The row and column of the patches of the nearest orientation that has any.
};

struct Patch {
  i32 offset;
  i16 width;
  i16 rows;
  f32 x;  // The moving orientation's offset at the first sample.
  f32 y;
};

// All that is needed to look up a depth.
struct Atlas {
  const Orientation* orientations;
  const Field*
      fields;  // [moving reference][fixed reference][relative turn], for moving reference <= fixed reference.
  const i16* depths;
  i32 references;
  i32 turns;
};

// The field between two parts. It is the same one whichever of them moves; `follows` breaks the tie.
INLINE Neighbour neighbour(const Atlas& atlas, const Orientation& mine, const Orientation& other,
                           bool follows, f32 x, f32 y) {
  const int swap = mine.reference + follows > other.reference;
  const i64 exchange = swap * (&other - &mine);  // Both lie in the atlas, and a branch would be mispredicted.
  const Orientation &moving = *(&mine + exchange), &fixed = *(&other - exchange);
  const int turn = moving.turn - fixed.turn + (moving.turn < fixed.turn ? atlas.turns : 0);
  const Field field =
      atlas.fields[(moving.reference * atlas.references + fixed.reference) * atlas.turns + turn];
  const f32 sign = f32(1 - 2 * swap);
  return Neighbour{x,
                   y,
                   sign * fixed.cos,
                   sign * fixed.sin,
                   field.origin_x,
                   field.origin_y,
                   f32(field.width) - 1.25f,
                   f32(field.height) - 1.25f,
                   field.offset,
                   field.width,
                   0,
                   0};
}

struct PatchArgs {
  const Orientation* orientations;
  const Field* fields;
  const i16* depths;
  const i32* proxies;    // The orientation of each row and column.
  const Patch* patches;  // [moving][fixed]
  u8* samples;
  i32 references;
  i32 turns;
  i32 proxy_count;
  i32 first_row;
  f32 stride;
  f32 slack;  // Depth that is forgiven, because a part can slide that far from a sample.
  f32 fee;
};

constexpr int SAMPLE_UNIT = 32;  // Steps of depth in one step of a sample.

INLINE void build_patches_team(Team team, const PatchArgs& job) {
  const Atlas atlas = {job.orientations, job.fields, job.depths, job.references, job.turns};
  const int row = job.first_row + team.index();
  for (int column = 0; column < job.proxy_count; column++) {
    const Patch patch = job.patches[i64(row) * job.proxy_count + column];
    const Neighbour other = neighbour(atlas, job.orientations[job.proxies[row]],
                                      job.orientations[job.proxies[column]], false, 0, 0);
    FOR_LANES(y, 0, patch.rows) {
      for (int x = 0; x < patch.width; x++) {
        const f32 depth =
            depth_at(other, job.depths, patch.x + f32(x) * job.stride, patch.y + f32(y) * job.stride);
        const f32 cost = charge(depth - job.slack, Tariff{0, job.fee}) * (1.0f / SAMPLE_UNIT);
        job.samples[patch.offset + y * patch.width + x] = u8(lesser(cost, 255.0f));
      }
    }
  }
}

KERNEL(build_patches, PatchArgs)
