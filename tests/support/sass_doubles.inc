// The instructions on doubles, as further cases of the interpreter's switch. In `n.m3` is the direction of
// rounding for arithmetic, and whether a comparison is a maximum.
case DOUBLES: {
  enum { ADD, MULTIPLY, FUSED, COMPARE, FROM_INTEGER, RECIPROCAL, RECIPROCAL_ROOT };
  auto from_bits = [](u64 bits) { return __builtin_bit_cast(double, bits); };
  auto operand = [&](int index, int lane) {
    const O& source = o[index];
    // An immediate is the high word.
    const u64 bits = source.k == 2 ? u64(source.v) << 32 : raw(source, lane) | u64(raw(source, lane, 1)) << 32;
    const double size = source.ab ? fabs(from_bits(bits)) : from_bits(bits);
    return source.neg ? -size : size;
  };
  if (n.m1 == COMPARE) {
    nd = 0;
    L {
      const double a = operand(2, l), b = operand(3, l);
      p |= u32(!!(n.m0 & (a < b ? 1 : a == b ? 2 : a > b ? 4 : 8))) << l;
    }
    const u32 condition = pm(o[4]);
    sp(o[0], m, bo(n.m2, p, condition));
    sp(o[1], m, n.m3 ? 0 : bo(n.m2, ~p, condition));
    break;
  }
  nd = n.m1 < RECIPROCAL ? 2 : 1;  // The estimates take and give only a high word.
  fesetround(n.m3 == 1 ? FE_DOWNWARD : n.m3 == 2 ? FE_UPWARD : FE_TONEAREST);
  L {
    volatile double result;
    if (n.m1 == ADD) result = operand(1, l) + operand(2, l);
    if (n.m1 == MULTIPLY) result = operand(1, l) * operand(2, l);
    if (n.m1 == FUSED) result = fma(operand(1, l), operand(2, l), operand(3, l));
    if (n.m1 == FROM_INTEGER) result = i32(raw(o[1], l));
    if (n.m1 == RECIPROCAL) result = 1 / from_bits(u64(raw(o[1], l)) << 32);
    if (n.m1 == RECIPROCAL_ROOT) result = 1 / sqrt(from_bits(u64(raw(o[1], l)) << 32));
    const u64 bits = __builtin_bit_cast(u64, double(result));
    d[0][l] = nd == 2 ? bits : bits >> 32;
    d[1][l] = bits >> 32;
  }
  fesetround(FE_TONEAREST);
  break;
}
