// The swap: a part that overlaps changes places with a similar one of another kind. Single moves rarely
// find that, since the first of the two would have to lie on top of the second. Among many different
// parts it is the commonest way to make room.
//
// The weights belong to the places, and not to the parts: or else any swap would seem to pay, merely by
// leaving heavy weights behind. Lanes share the choice of the partner, and the rows of the weights.

constexpr int PARTNERS = 24;      // That are drawn. More give partners too alike to change anything.
constexpr int PARTNER_KEYS = 32;  // A partner's number is kept in the low bits of its unlikeness.

// A body, and the orientation that it would take in another's place.
struct Partner {
  i32 body;
  i32 orientation;
};

// The orientations that are worth trying in a place, the likelier first.
struct Arrivals {
  i32 orientations[2];
  i32 count;
};

template <class Way> struct Swapper : Ledger<Way> {
  using Ledger<Way>::Ledger;
  using Way::attempt, Way::poses, Way::search, Way::team, Way::weights;

  // In cells. Boxes about the centroid tell as much as finer likenesses do.
  INLINE f32 unlikeness(int orientation, int other) const {
    const Box a = this->upright_box(orientation), b = this->upright_box(other);
    return (fabsf(a.x0 - b.x0) + fabsf(a.x1 - b.x1)) + (fabsf(a.y0 - b.y0) + fabsf(a.y1 - b.y1));
  }

  INLINE Partner drawn_partner(u32 counter) const {
    const u32 bits = random_bits(attempt.seed, counter);
    const int body = random_below(bits, attempt.part_count);
    const Span own = this->orientations_of(poses[body]);
    return Partner{body, own.first + random_below(bits << 16, own.count)};
  }

  // The most similar of a few free parts of other kinds. Its body is -1 if none was drawn.
  INLINE Partner choose_partner(Pose pose) {
    const u32 first_draw = attempt.draws;
    attempt.draws += PARTNERS;
    const int own_kind = this->orientations_of(pose).first;
    u32 least = ~0u;
    FOR_LANES(k, 0, PARTNERS) {
      const Partner partner = drawn_partner(first_draw + k);
      const Pose at = poses[partner.body];
      const bool is_eligible = (at.pin == FREE) & (this->orientations_of(at).first != own_kind);
      const u32 key =
          (bits_of(unlikeness(partner.orientation, pose.orientation)) & ~u32(PARTNER_KEYS - 1)) | k;
      least = lesser(is_eligible ? key : ~0u, least);
    }
    least = team.least(least);
    return least == ~0u ? Partner{-1, 0} : drawn_partner(first_draw + least % PARTNER_KEYS);
  }

  // The part's orientation that is most like the one which leaves, and the next if it is nearly as like.
  INLINE Arrivals arrivals_of(Pose part, int leaving) const {
    const Span own = this->orientations_of(part);
    Arrivals arrivals = {};
    f32 least = 1e30f, next = 1e30f;
    for (int orientation = own.first; orientation < own.first + own.count; orientation++) {
      const f32 unlike = unlikeness(orientation, leaving);
      if (unlike < least) {
        arrivals.orientations[1] = arrivals.orientations[0], next = least;
        arrivals.orientations[0] = orientation, least = unlike;
      } else if (unlike < next) {
        arrivals.orientations[1] = orientation, next = unlike;
      }
    }
    arrivals.count = next < 1.5f * least + 4 ? 2 : 1;
    return arrivals;
  }

  // The best of the arrivals in a body's place, at its tilt if they may take one. It costs `most` if none
  // costs less.
  INLINE Candidate best_in_place_of(int body, Arrivals arrivals, f32 most) {
    Candidate best = {poses[body], most};
    for (int k = 0; k < arrivals.count; k++) {
      Pose pose = poses[body];
      pose.orientation = k ? arrivals.orientations[1] : arrivals.orientations[0];
      if (!this->may_tilt(pose)) pose.tilt = 0;
      const Box inside = this->range(this->own_box(pose), pose.room);
      if (!this->roomy(inside)) continue;
      const f32 size_weight = this->size_weight_of(pose);
      const auto fitted =
          this->fit(body, this->placed(pose, pose.x, pose.y, inside), best.cost / size_weight);
      if (fitted.cost * size_weight < best.cost) best = Candidate{fitted.pose, fitted.cost * size_weight};
    }
    return best;
  }

  INLINE void exchange_weights(int part, int other) {
    FOR_LANES(third, 0, attempt.part_count) {
      if (third == part || third == other) continue;
      const f32 of_part = weights[part * search.capacity + third];
      const f32 of_other = weights[other * search.capacity + third];
      weights[part * search.capacity + third] = weights[third * search.capacity + part] = of_other;
      weights[other * search.capacity + third] = weights[third * search.capacity + other] = of_part;
    }
  }

  // Swaps the part if that lowers the weighted overlap. Gives the partner, or -1. Neither is measured yet.
  INLINE int swap(int part) {
    const Partner partner = choose_partner(poses[part]);
    if (partner.body < 0) return -1;
    const f32 before = this->weighted_loss(part) + this->weighted_loss(partner.body);
    const Arrivals coming = {{partner.orientation, 0}, 1};
    const Candidate here = best_in_place_of(part, coming, before);
    if (here.cost >= before) return -1;

    const Pose pose = poses[part];
    this->place(part, here.pose);  // For the moment, the part's body has the partner's shape.
    const Arrivals going = arrivals_of(pose, poses[partner.body].orientation);
    const Candidate there = best_in_place_of(partner.body, going, before - here.cost);
    const bool pays = there.cost < before - here.cost;
    const Pose taken = poses[part];
    this->place(part, pays ? there.pose : pose);
    if (!pays) return -1;
    exchange_weights(part, partner.body);
    this->place(partner.body, taken);
    return partner.body;
  }
};
