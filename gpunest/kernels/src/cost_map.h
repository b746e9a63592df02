// Cost maps: the weighted overlap of one orientation at every few cells of a room, as the sum of the patches
// of the parts in that room. Working out where each patch goes costs as much as adding it, so that is done
// for all of them at once, in arrays that vectorise. Lanes share the parts, then the columns of each patch.

constexpr int CACHED_PROXIES = 40;       // With more, the patches outgrow a core's cache...
constexpr int LOOK_AHEAD = 10;           // ...and are fetched this many neighbours ahead.
constexpr int NEIGHBOURHOOD_PLACES = 4;  // How many arrays of each type a Neighbourhood takes.
constexpr int NEIGHBOURHOOD_NUMBERS = 8;

// Cells past the columns stay FULL.
struct CostMap {
  u16* cells;
  f32 x0;  // The position at the first cell.
  f32 y0;
  f32 per_cell;
  i32 columns;
  i32 rows;
  i32 padded_columns;  // Whole blocks, with room for what overhangs from one row and the next.

  INLINE int pitch() const { return map_pitch(columns, padded_columns); }

  INLINE int column_at(f32 x) const { return nearest((x - x0) * per_cell); }
  INLINE int row_at(f32 y) const { return nearest((y - y0) * per_cell); }

  // A little noise spreads the choice among equal cells.
  INLINE void clear(Team team, u16 salt) const {
    clear_costs(team, cells, pitch(), columns, rows, padded_columns, salt);
  }

  INLINE void rule_out(Team team, int x, int y, int radius) const {
    FOR_LANES(line, greater(0, y - radius), lesser(rows, y + radius + 1)) {
      for (int column = greater(0, x - radius); column < lesser(columns, x + radius + 1); column++)
        cells[line * pitch() + column] = FULL;
    }
    team.sync();
  }
};

// The other parts in a room. It serves all orientations that one move scans for.
struct Neighbourhood {
  f32 *x, *y;
  i32 *proxy, *factor;
  f32 *patch_x, *patch_y;  // From here on: each one's patch for the orientation in hand, clipped to the map.
  i32 *first_cell, *first_sample, *width, *columns, *rows;
  i32* shown;  // Those of which something is left.
  int count = 0;

  INLINE Neighbourhood(f32* places, i32* numbers, int capacity) {
    x = places, y = x + capacity, patch_x = y + capacity, patch_y = patch_x + capacity;
    proxy = numbers, factor = proxy + capacity, first_cell = factor + capacity;
    first_sample = first_cell + capacity, width = first_sample + capacity, columns = width + capacity;
    rows = columns + capacity, shown = rows + capacity;
  }

  INLINE void clip(Team team, const CostMap map, const Patch* patches) const {
    const int end = count;  // The compiler cannot tell that no array holds the member.
    FOR_LANES(k, 0, end) {
      const Patch patch = patches[proxy[k]];
      first_sample[k] = patch.offset, width[k] = patch.width, rows[k] = patch.rows;
      patch_x[k] = patch.x, patch_y[k] = patch.y;
    }
    INDEPENDENT_LOOP
    FOR_LANES(k, 0, end) {
      const int column = map.column_at(x[k] + patch_x[k]), row = map.row_at(y[k] + patch_y[k]);
      const int left = greater(0, -column) / CELL_GRAIN * CELL_GRAIN, bottom = greater(0, -row);
      const int right = lesser(width[k], map.columns - column);
      first_cell[k] = (row + bottom) * map.pitch() + column + left;
      first_sample[k] += bottom * width[k] + left;
      columns[k] = right - left;
      rows[k] = right > left ? lesser(rows[k], map.rows - row) - bottom : 0;
    }
  }

  INLINE void add_to(Team team, const CostMap map, const Patch* patches, const u8* samples, bool cold) const {
    clip(team, map, patches);
    // This barrier also waits for the map to be clear.
    const int showing = list_wanted(team, shown, count, [&](int k) { return rows[k] > 0; });
    for (int slot = 0; slot < showing; slot += LANES) {
      if (cold && slot + LOOK_AHEAD < showing) {  // GCC drops calls of a function that only prefetches.
        const int later = shown[slot + LOOK_AHEAD], last = rows[later] * width[later] - 1;
        for (int quarter = 0; quarter <= 4; quarter++)
          prefetch(samples + first_sample[later] + last * quarter / 4);
      }
      const int k = shown[lesser(slot + team.lane(), showing - 1)];
      const Cutout own = {first_cell[k], first_sample[k], width[k], columns[k], rows[k], factor[k]};
      SHORT_LOOP
      for (int lane = 0; lane < lesser(showing - slot, LANES); lane++)
        add_patch(team, map.cells, map.pitch(), samples, of_lane(team, own, lane));
    }
  }
};
