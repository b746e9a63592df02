// The primitives of cells.h on a GPU. Each lane has a column, and a cost map has a fixed pitch and no
// padding, so that twelve fit a multiprocessor.

#ifdef __CUDACC__

INLINE int map_pitch(int, int) { return MAP_COLUMNS; }

// Each cell gets a little noise, by its number in rows of `numbering` cells. A lane has two next to each
// other.
INLINE void clear_costs(Team team, u16* cells, int, int columns, int rows, int numbering, u16 salt) {
  const int x = 2 * team.lane();
  const u32 padding = (x < columns ? 0 : FULL) | (x + 1 < columns ? 0 : u32(FULL) << 16);
  const u32 step = u32(salt) << 16;
  u32 left = x * step;
  for (int y = 0; y < rows; y++, left += numbering * step) {
    const u32 noise = left >> 30 | (left + step) >> 30 << 16;
    reinterpret_cast<u32*>(cells)[y * (MAP_COLUMNS / 2) + team.lane()] = noise | padding;
  }
}

INLINE void add_sample(u16& cell, u32 sample, u32 weight) {
  cell = u16(lesser(cell + sample * weight, u32(FULL)));
}

// For patches of a known width, so that rows lie at constant offsets. Narrow ones are added two rows at a
// time.
template <int WIDTH> INLINE void add_rows(Team team, u16* cells, const u8* samples, Cutout patch) {
  constexpr int AT_ONCE = LANES / WIDTH;
  const int x = team.lane() % WIDTH, y = team.lane() / WIDTH;
  const u8* from = samples + (patch.first_sample + team.lane());
  u16* to = cells + patch.first_cell + y * MAP_COLUMNS + x;
  SHORT_LOOP
  for (int left = x < patch.columns ? patch.rows - y : 0; left > 0; left -= 4 * AT_ONCE) {
    for (int k = 0; k < 4; k++) {
      if (left > k * AT_ONCE) add_sample(to[k * AT_ONCE * MAP_COLUMNS], from[k * LANES], patch.weight);
    }
    from += 4 * LANES, to += 4 * AT_ONCE * MAP_COLUMNS;
  }
}

// A barrier.
INLINE void add_patch(Team team, u16* cells, int, const u8* samples, Cutout patch) {
  if (patch.width == LANES) {
    add_rows<LANES>(team, cells, samples, patch);
  } else if (patch.width == CELL_BLOCK) {
    add_rows<CELL_BLOCK>(team, cells, samples, patch);
  } else {
    FOR_LANES(x, 0, patch.columns) {
      const u8* from = samples + (patch.first_sample + x);
      u16* to = cells + patch.first_cell + x;
      for (int y = patch.rows; y > 0; y--, from += patch.width, to += MAP_COLUMNS)
        add_sample(*to, *from, patch.weight);
    }
  }
  team.sync();
}

// The first cell of least cost, as cost << 16 | cell.
INLINE u32 cheapest_cell(Team team, const u16* cells, int count) {
  u32 left = ~0u, right = ~0u;
  for (int first = 0; first < count; first += MAP_COLUMNS) {
    const u32 both = reinterpret_cast<const u32*>(cells + first)[team.lane()];
    left = lesser(both * 0x10000 + first, left);
    right = lesser((both & 0xffff0000) | first, right);
  }
  return team.least(lesser(left, right + 1) + 2 * team.lane());
}

// Each cell keeps the deepest sample, with its weight. A barrier.
INLINE void add_stamp(Team team, u16* cells, int pitch, const u8* samples, Cutout stamp) {
  FOR_LANES(x, 0, stamp.columns) {
    const u8* from = samples + (stamp.first_sample + x);
    u16* to = cells + (stamp.first_cell + x);
    for (int y = 0; y < stamp.rows; y++, from += stamp.width, to += pitch)
      *to = u16(greater(u32(*from) * 256 + stamp.weight, u32(*to)));
  }
  team.sync();
}

// Adds each pole's overlap with the cell under it, times that cell's weight. A row is left unfinished once
// all of it costs `enough`, which few poles do to most rows.
INLINE void add_poles(Team team, u16* cells, int, int columns, int rows, Poles over, u32 enough) {
  const int left = lesser(team.lane(), columns - 1), right = lesser(team.lane() + LANES, columns - 1);
  SHORT_LOOP
  for (int y = 0; y < rows; y++) {
    u16* own = cells + y * MAP_COLUMNS + team.lane();
    const u16 *under_left = over.depths + (y * over.pitch + left), *under_right = under_left + (right - left);
    u32 left_cost = own[0], right_cost = own[LANES];
    SHORT_LOOP
    for (int k = 0; k < over.count && team.votes(lesser(left_cost, right_cost) < enough); k += 2) {
      for (int next = k; next < k + 2; next++) {
        const Pole pole = over.poles[next];
        left_cost += pole_cost(pole, under_left[pole.offset]);
        right_cost += pole_cost(pole, under_right[pole.offset]);
      }
    }
    own[0] = u16(lesser(left_cost, u32(FULL))), own[LANES] = u16(lesser(right_cost, u32(FULL)));
  }
}

#endif
