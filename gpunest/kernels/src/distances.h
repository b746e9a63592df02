// Distance fields. A shape's field tabulates how deep each node lies in it, as [y][x], negative outside.
// Each shape has its own pitch between nodes, so small and thin parts are seen as sharply as large ones.
// One team builds a range of a field. Its lanes share the range's blocks of PROBES nodes, and never meet.

struct Edge {
  f32 x;  // In nodes.
  f32 y;
  f32 to_x;
  f32 to_y;
};

// A kind of part, or an obstacle, in its own frame.
struct Outline {
  i64 first_node;
  i32 width;  // A multiple of PROBES.
  i32 height;
  f32 origin_x;  // The node at its reference point.
  f32 origin_y;
  f32 pitch;  // Cells between nodes.
  f32 per_cell;
  i32 first_edge;
  i32 end_edge;
  i32 first_block;  // Blocks of points on its boundary...
  i32 first_pole;   // ...then blocks of poles, which lie a little inside it.
  i32 end_block;
  i32 first_group;  // Groups of circles, one around each block.
  f32 radius;       // About the reference point.
  f32 size_weight;  // Overlaps of large parts cost more.
  f32 allowance;    // Depth that an obstacle allows, as parts meet it without their spacing.
  i32 grade;
  i32 is_obstacle;
  i32 first_orientation;
  i32 orientation_count;
  i32 tilts;  // Whether it may take any angle.
};

// Some consecutive nodes of a field: so few that a team is quick, however many edges the shape has.
struct NodeRange {
  i32 outline;
  i32 first_block;
  i32 end_block;
};

struct DistanceArgs {
  const NodeRange* ranges;  // [team]
  const Outline* outlines;
  const Edge* edges;
  i16* nodes;
};

INLINE void measure_nodes(i16* nodes, f32 first_x, f32 y, const Edge* edges, int count) {
  f32 least[PROBES], sign[PROBES];
  for (int k = 0; k < PROBES; k++) least[k] = 1e30f, sign[k] = -DEPTH_UNIT;
  for (const Edge* next = edges; next < edges + count; next++) {
    const Edge edge = *next;
    const f32 dx = edge.to_x - edge.x, dy = edge.to_y - edge.y;
    const f32 per_length = 1 / greater(dx * dx + dy * dy, 1e-12f), up = y - edge.y;
    const bool crosses_row = (y < edge.y) != (y < edge.to_y);
    const f32 crossing = crosses_row ? up / dy * dx : 1e30f;
    VECTOR_LOOP
    for (int k = 0; k < PROBES; k++) {
      const f32 across = first_x + f32(k) - edge.x;
      const f32 along = clamped((across * dx + up * dy) * per_length, 0.0f, 1.0f);
      const f32 x = across - along * dx, z = up - along * dy;
      least[k] = lesser(x * x + z * z, least[k]);
      sign[k] = across > crossing ? -sign[k] : sign[k];
    }
  }
  for (int k = 0; k < PROBES; k++)
    nodes[k] = i16(nearest(clamped(sign[k] * sqrtf(least[k]), -f32(DEEPEST), f32(DEEPEST))));
}

INLINE void build_distances_team(Team team, const DistanceArgs& job) {
  const NodeRange range = job.ranges[team.index()];
  const Outline outline = job.outlines[range.outline];
  FOR_LANES(block, range.first_block, range.end_block) {
    const int node = block * PROBES, x = node % outline.width, y = node / outline.width;
    measure_nodes(job.nodes + outline.first_node + node, f32(x), f32(y), job.edges + outline.first_edge,
                  outline.end_edge - outline.first_edge);
  }
}

KERNEL(build_distances, DistanceArgs)
