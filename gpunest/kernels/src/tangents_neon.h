// Four crossings at a time with NEON.

#ifdef USES_NEON

inline Shift best_shift(Team, Footing footing, Tariff tariff, Box free, f32 radius) {
  static constexpr LinePairs PAIRS;
  const Tangents& tangents = *footing.tangents;
  const int crossings = crossing_count(footing.count);
  f32 xs[CROSSING_KEYS] = {}, ys[CROSSING_KEYS] = {};
  uint32x4_t keys = vdupq_n_u32(~0u), numbers = {0, 1, 2, 3};
  for (int start = 0; start < crossings; start += 4, numbers += 4) {
    const uint32x4_t valid = vcltq_u32(numbers, vdupq_n_u32(crossings));
    const uint32x4_t first = valid & vreinterpretq_u32_s32(vld1q_s32(PAIRS.first + start));
    const uint32x4_t second = valid & vreinterpretq_u32_s32(vld1q_s32(PAIRS.second + start));
    const uint32x4_t alone = vceqq_u32(first, second);
    auto pick = [](const f32* list, uint32x4_t k) {
      const uint8x16_t bytes = vreinterpretq_u8_u32(k * 0x04040404 + 0x03020100);
      return vreinterpretq_f32_u8(vqtbl2q_u8(vld1q_u8_x2(reinterpret_cast<const u8*>(list)), bytes));
    };
    const float32x4_t a = pick(tangents.depth, first),
                      b = vbslq_f32(alone, all(0), pick(tangents.depth, second));
    const float32x4_t a_x = pick(tangents.slope_x, first), a_y = pick(tangents.slope_y, first);
    const float32x4_t b_x = vbslq_f32(alone, -a_y, pick(tangents.slope_x, second));
    const float32x4_t b_y = vbslq_f32(alone, a_x, pick(tangents.slope_y, second));
    const float32x4_t divisor = a_x * b_y - b_x * a_y, far_x = b * a_y - a * b_y, far_y = a * b_x - b * a_x;
    const float32x4_t far = vmaxq_f32(vabsq_f32(far_x), vabsq_f32(far_y));
    const float32x4_t size = vmaxq_f32(far * (1 / radius), vabsq_f32(divisor)) + 1e-9f;
    const float32x4_t scale = vbslq_f32(vdupq_n_u32(0x80000000), divisor, 1.0f / size);
    const float32x4_t x = clamped(far_x * scale, all(free.x0), all(free.x1));
    const float32x4_t y = clamped(far_y * scale, all(free.y0), all(free.y1));
    vst1q_f32(xs + start, x), vst1q_f32(ys + start, y);

    float32x4_t costs = x * x + y * y;
    for (int k = 0; k < footing.count; k++) {
      const float32x4_t depth = tangents.depth[k] + (tangents.slope_x[k] * x + tangents.slope_y[k] * y);
      costs +=
          vbslq_f32(vcgtq_f32(depth, all(tariff.tolerance)), depth + tariff.fee, all(0)) * tangents.weight[k];
    }
    // The lanes beyond the last crossing repeat the first, and so never win.
    keys = vminq_u32(keys, (vreinterpretq_u32_f32(costs) & ~u32(CROSSING_KEYS - 1)) | numbers);
  }
  const u32 key = vminvq_u32(keys), crossing = key % CROSSING_KEYS;
  return Shift{xs[crossing], ys[crossing], float_of(key - crossing)};
}

#endif
