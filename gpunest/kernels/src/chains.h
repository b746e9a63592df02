// Ejection chains: the search takes one overlap at a time. A chain moves only that overlap's parts, and those
// that they run into. It is kept if it leaves little more overlap than it found, and is undone otherwise.
//
// A large layout has overlaps in many places. If all are worked on at once, a gain in one place is lost
// among the upheavals in the others.

template <class Way> struct Chainer : Passer<Way> {
  using Passer<Way>::Passer, Passer<Way>::queue;
  using Way::attempt, Way::poses, Way::search, Way::team, Way::tuning;
  using Ledger<Way>::burdens, Ledger<Way>::involved, Ledger<Way>::losses;

  // One of the bodies that overlap, at random. A running attempt has some.
  INLINE int overlapping_body() {
    const int count =
        list_wanted(team, queue, attempt.part_count, [&](int body) { return burdens[body] > 0; });
    return queue[this->below(count)];
  }

  INLINE bool meets(int first, int body) const {
    return body == first || losses[first * search.capacity + body];
  }

  INLINE void begin_chain() {
    const int first = overlapping_body();
    FOR_LANES(body, 0, attempt.part_count) involved[body] = meets(first, body);
    team.sync();
    attempt.chain_moves = tuning.chain_moves, attempt.jumps = 0;
    attempt.allowance = int(this->fraction() * tuning.chain_allowance);
  }

  // After a pass in which that many bodies were queued. Gives whether the chain has ended.
  INLINE bool judge_chain(int queued) {
    // Without a jump there is nothing new to allow for.
    const bool is_kept = attempt.loss < attempt.least_loss + (attempt.jumps ? attempt.allowance : 0);
    if (is_kept) this->remember();
    attempt.chain_moves -= queued;
    const bool is_done = (is_kept && attempt.jumps) || queued == 0 || attempt.loss == 0;
    const bool is_hopeless = attempt.loss > attempt.least_loss + i64(tuning.chain_excess);
    if (!is_done && !is_hopeless && attempt.chain_moves > 0) return false;
    if (!is_kept) this->undo();
    attempt.chain_moves = 0;
    return true;
  }
};
