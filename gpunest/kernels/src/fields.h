// Pair fields. A field tabulates how deep a moving shape lies in a fixed one, over the moving shape's
// offset in the fixed one's frame: one node a cell, as [y][x], negative where they are apart.
//
// Near contact the depth is exact at the nodes: the greatest over all pairs of convex pieces. Deeper in,
// it is the distance to the nearest shallow node, which is the way out. One team builds one field; its
// lanes share the rows, and meet after each pair of pieces and each row of the distance transform.

// A corner of a convex piece, with the outward normal of the edge that starts there.
struct Corner {
  f32 x;
  f32 y;
  f32 normal_x;
  f32 normal_y;
};

struct Field {
  i32 offset;  // Of its first node among all depths.
  i32 width;   // 0 if the two shapes never meet.
  i32 height;
  f32 origin_x;  // The node at which the offset is zero.
  f32 origin_y;
};

struct FieldPlan {
  Field field;
  f32 cos;  // The moving shape's turn against the fixed one.
  f32 sin;
  i32 first_moving;  // Ranges of pieces.
  i32 end_moving;
  i32 first_fixed;
  i32 end_fixed;
};

struct FieldArgs {
  const FieldPlan* plans;  // [team]
  const Corner* corners;
  const i32* piece_starts;
  i16* depths;
  i32 first_pair;  // Of pieces. A field of many pairs takes several launches, to keep each one short.
  i32 end_pair;
};

constexpr int DEPTH_UNIT = 128;  // Steps of depth in one cell.
constexpr int DIAGONAL = 181;
constexpr int DEEP = 192;       // Depths are exact up to this, and no interpolation at contact reads more.
constexpr int BORDER = 2;       // Cells of clearance that a field records.
constexpr int DEEPEST = 32000;  // Leaves room to add a step in 16 bits.
constexpr int MAX_CORNERS = 48;
constexpr int NODE_BLOCK = 16;  // Nodes that one lane fills together. Fields are padded to it.

// depth = reach - normal . offset
struct Plane {
  f32 normal_x;
  f32 normal_y;
  f32 reach;
};

struct PiecePair {
  Corner moving[MAX_CORNERS];
  Plane planes[2 * MAX_CORNERS + 4];  // The edges of both pieces, then the four sides of their box.
};

INLINE f32 support(const Corner* corners, int count, f32 x, f32 y) {
  f32 most = -1e30f;
  for (int k = 0; k < count; k++) most = greater(corners[k].x * x + corners[k].y * y, most);
  return most;
}

INLINE void turn_piece(Team team, PiecePair& pair, const FieldPlan& plan, const Corner* corners, int count) {
  // GCC 12 fuses a product with sums and differences that alternate, even when told not to. So all are sums.
  const f32 cos = plan.cos, sin = plan.sin, against = float_of(bits_of(sin) ^ 0x80000000);
  FOR_LANES(k, 0, count) {
    const Corner c = corners[k];
    pair.moving[k] = Corner{cos * c.x + against * c.y, sin * c.x + cos * c.y,
                            cos * c.normal_x + against * c.normal_y, sin * c.normal_x + cos * c.normal_y};
  }
  team.sync();
}

INLINE void find_planes(Team team, PiecePair& pair, int moving_count, const Corner* fixed, int fixed_count) {
  FOR_LANES(k, 0, fixed_count + moving_count + 4) {
    const int side = k - fixed_count - moving_count;
    f32 x = f32((side == 0) - (side == 1)), y = f32((side == 2) - (side == 3)), reach;
    if (k < fixed_count) {
      x = fixed[k].normal_x, y = fixed[k].normal_y;
      reach = (fixed[k].x * x + fixed[k].y * y) + support(pair.moving, moving_count, -x, -y);
    } else if (side < 0) {
      const Corner corner = pair.moving[k - fixed_count];
      x = -corner.normal_x, y = -corner.normal_y;
      reach = support(fixed, fixed_count, x, y) - (corner.x * x + corner.y * y);
    } else {
      reach = support(fixed, fixed_count, x, y) + support(pair.moving, moving_count, -x, -y);
    }
    pair.planes[k] = Plane{x, y, reach};
  }
  team.sync();
}

#ifdef USES_AVX512

inline void deepen_block(i16* nodes, f32 x, f32 y, const Plane* planes, int count) {
  const __m256i before = _mm256_loadu_si256((__m256i*)nodes);
  if (!_mm256_cmpneq_epi16_mask(before, _mm256_set1_epi16(DEEP))) return;
  const __m512 offset = x + _mm512_setr_ps(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const __m512 row = _mm512_set1_ps(y);
  __m512 depth = _mm512_set1_ps(f32(DEEP) / DEPTH_UNIT);
  for (int first = 0; first < count; first += 4) {
    const Plane* four = planes + lesser(first, count - 4);
    auto at = [&](int j) { return (four[j].reach - four[j].normal_y * row) - four[j].normal_x * offset; };
    depth = _mm512_min_ps(depth, _mm512_min_ps(_mm512_min_ps(at(0), at(1)), _mm512_min_ps(at(2), at(3))));
  }
  const __m512 steps = _mm512_max_ps(depth, _mm512_set1_ps(-BORDER)) * f32(DEPTH_UNIT) + 0.5f;
  const __m512i whole = _mm512_cvt_roundps_epi32(steps, _MM_FROUND_TO_NEG_INF | _MM_FROUND_NO_EXC);
  _mm256_storeu_si256((__m256i*)nodes, _mm256_max_epi16(_mm512_cvtepi32_epi16(whole), before));
}

#else

INLINE void deepen_block(i16* nodes, f32 x, f32 y, const Plane* planes, int count) {
  i16 unfinished = 0;
  VECTOR_LOOP
  for (int k = 0; k < NODE_BLOCK; k++) unfinished |= nodes[k] ^ DEEP;
  if (!unfinished) return;
  f32 depth[NODE_BLOCK], offset[NODE_BLOCK];
  VECTOR_LOOP
  for (int k = 0; k < NODE_BLOCK; k++) depth[k] = f32(DEEP) / DEPTH_UNIT, offset[k] = x + f32(k);
  // Four planes at a time keeps the depths in registers. The last four may repeat some, which does no harm.
  for (int first = 0; first < count; first += 4) {
    const Plane* four = planes + lesser(first, count - 4);
    f32 on_row[4], slope[4];
    for (int j = 0; j < 4; j++) on_row[j] = four[j].reach - four[j].normal_y * y, slope[j] = four[j].normal_x;
    VECTOR_LOOP
    for (int k = 0; k < NODE_BLOCK; k++) {
      auto at = [&](int j) { return on_row[j] - slope[j] * offset[k]; };
      depth[k] = lesser(depth[k], lesser(lesser(at(0), at(1)), lesser(at(2), at(3))));
    }
  }
  VECTOR_LOOP
  for (int k = 0; k < NODE_BLOCK; k++)
    nodes[k] = greater(i16(nearest(greater(depth[k], -f32(BORDER)) * DEPTH_UNIT)), nodes[k]);
}

#endif

INLINE void deepen(Team team, const Field field, i16* nodes, const Plane* planes, int edges) {
  const Plane* box = planes + edges;
  const int left = greater(0, int(field.origin_x - box[1].reach) - BORDER) / NODE_BLOCK;
  const int right = lesser(field.width - 1, int(field.origin_x + box[0].reach) + BORDER) / NODE_BLOCK;
  const int bottom = greater(0, int(field.origin_y - box[3].reach) - BORDER + 1);
  const int top = lesser(field.height - 1, int(field.origin_y + box[2].reach) + BORDER);
  FOR_LANES(y, bottom, top + 1) {
    for (int x = left * NODE_BLOCK; x <= right * NODE_BLOCK; x += NODE_BLOCK)
      deepen_block(nodes + y * field.width + x, f32(x) - field.origin_x, f32(y) - field.origin_y, planes,
                   edges + 4);
  }
  team.sync();
}

// A node's depth once it may be reached from a neighbour. Shallow nodes keep their exact depth.
INLINE i16 relaxed(i16 depth, i16 through) { return lesser(depth, greater(through, i16(DEEP))); }

INLINE void relax_row(Team team, i16* __restrict__ row, const i16* __restrict__ from, int width) {
  FOR_LANES(x, 1, width - 1) {
    const i16 diagonal = i16(lesser(from[x - 1], from[x + 1]) + DIAGONAL);
    row[x] = relaxed(row[x], lesser(i16(from[x] + DEPTH_UNIT), diagonal));
  }
  team.sync();
}

INLINE void measure_way_out(Team team, const Field field, i16* nodes) {
  const int width = field.width, height = field.height;
  FOR_LANES(node, 0, width * height) nodes[node] = nodes[node] == DEEP ? i16(DEEPEST) : nodes[node];
  team.sync();
  for (int y = 1; y < height; y++) relax_row(team, nodes + y * width, nodes + (y - 1) * width, width);
  for (int y = height - 2; y >= 0; y--) relax_row(team, nodes + y * width, nodes + (y + 1) * width, width);
  FOR_LANES(y, 0, height) {
    i16* row = nodes + y * width;
    // Carrying depth - x * DEPTH_UNIT keeps the chain from node to node down to one comparison.
    int carried = DEEPEST;
    for (int x = 0; x < width; x++) {
      carried = lesser(carried, row[x] - x * DEPTH_UNIT);
      row[x] = relaxed(row[x], i16(carried + x * DEPTH_UNIT));
    }
    carried = DEEPEST + width * DEPTH_UNIT;
    for (int x = width - 1; x >= 0; x--) {
      carried = lesser(carried, row[x] + x * DEPTH_UNIT);
      row[x] = relaxed(row[x], i16(carried - x * DEPTH_UNIT));
    }
  }
}

INLINE void build_fields_team(Team team, const FieldArgs& job) {
  SHARED PiecePair pair;
  const FieldPlan plan = job.plans[team.index()];
  i16* nodes = job.depths + plan.field.offset;
  const int fixed_pieces = plan.end_fixed - plan.first_fixed;
  const int pairs = (plan.end_moving - plan.first_moving) * fixed_pieces;
  if (job.first_pair == 0) {
    FOR_LANES(node, 0, plan.field.width * plan.field.height) nodes[node] = -BORDER * DEPTH_UNIT;
  } else if (job.first_pair >= pairs) {
    return;
  }
  for (int index = job.first_pair; index < lesser(job.end_pair, pairs); index++) {
    const int moving = plan.first_moving + index / fixed_pieces,
              fixed = plan.first_fixed + index % fixed_pieces;
    const int first = job.piece_starts[moving], count = job.piece_starts[moving + 1] - first;
    const int fixed_count = job.piece_starts[fixed + 1] - job.piece_starts[fixed];
    if (index == job.first_pair || fixed == plan.first_fixed)
      turn_piece(team, pair, plan, job.corners + first, count);
    find_planes(team, pair, count, job.corners + job.piece_starts[fixed], fixed_count);
    deepen(team, plan.field, nodes, pair.planes, count + fixed_count);
  }
  if (job.end_pair >= pairs) measure_way_out(team, plan.field, nodes);
}

KERNEL(build_fields, FieldArgs)
