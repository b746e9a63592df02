// For pairs of convex pieces, the edge that separates them best: the constraints of exact compaction.
// This is exact geometry, so it is in doubles. Each lane takes whole pairs, and lanes never meet.

struct Vertex {
  f64 x;
  f64 y;
  f64 normal_x;  // Outward, of the edge that starts here.
  f64 normal_y;
};

struct Encounter {
  f64 x;  // The second piece's shift, less the first's.
  f64 y;
  i32 first;
  i32 second;
};

// The second piece lies `width` beyond the first along the normal; a negative width is an overlap.
struct Gap {
  f64 normal_x;
  f64 normal_y;
  f64 width;
};

struct GapArgs {
  const Vertex* vertices;
  const i32* piece_starts;
  const Encounter* encounters;
  Gap* gaps;
  i32 count;
  i32 per_team;
};

// Tries the edges of `piece`, with `other` shifted by (x, y). `sign` turns a normal from first to second.
INLINE void widen(Gap& gap, const GapArgs& job, int piece, int other, f64 x, f64 y, f64 sign) {
  for (int edge = job.piece_starts[piece]; edge < job.piece_starts[piece + 1]; edge++) {
    const Vertex from = job.vertices[edge];
    const f64 base = (x - from.x) * from.normal_x + (y - from.y) * from.normal_y;
    f64 width = 1e300;
    for (int k = job.piece_starts[other]; k < job.piece_starts[other + 1] && width > gap.width; k++)
      width = lesser(base + (job.vertices[k].x * from.normal_x + job.vertices[k].y * from.normal_y), width);
    if (width > gap.width) gap = Gap{sign * from.normal_x, sign * from.normal_y, width};
  }
}

INLINE void find_gaps_team(Team team, const GapArgs& job) {
  const int begin = team.index() * job.per_team;
  FOR_LANES(index, begin, lesser(begin + job.per_team, job.count)) {
    const Encounter pair = job.encounters[index];
    Gap gap = {0, 0, -1e300};
    widen(gap, job, pair.first, pair.second, pair.x, pair.y, 1);
    widen(gap, job, pair.second, pair.first, -pair.x, -pair.y, -1);
    job.gaps[index] = gap;
  }
}

KERNEL(find_gaps, GapArgs)
