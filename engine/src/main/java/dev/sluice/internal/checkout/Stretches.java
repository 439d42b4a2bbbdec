package dev.sluice.internal.checkout;

import dev.sluice.internal.store.Lane;
import java.util.ArrayList;
import java.util.List;

/**
 * The stretches of one lane that may hold a job, in order and apart. Between them may lie a backlog
 * that cannot be claimed, which a single stretch would have each claim read again.
 */
final class Stretches {
  static final int MOST = 32;

  /** With so few ids between two stretches, reading on is cheaper than starting again. */
  static final int NEAR = 256;

  final List<Lane> all = new ArrayList<>(2);

  void add(Lane lane) {
    int place = all.size();
    while (place > 0 && lane.isBefore(all.get(place - 1))) {
      place--;
    }
    all.add(place, lane);
    int narrowest = 0;
    for (int i = 0; i + 1 < all.size(); ) {
      if (gapAfter(i) <= NEAR) {
        joinWithNext(i);
      } else {
        narrowest = gapAfter(i) < gapAfter(narrowest) ? i : narrowest;
        i++;
      }
    }
    if (all.size() > MOST) {
      joinWithNext(narrowest);
    }
  }

  private long gapAfter(int place) {
    Lane first = all.get(place);
    Lane next = all.get(place + 1);
    return first.reaches(next) ? 0 : Math.abs(next.id() - first.endId());
  }

  private void joinWithNext(int place) {
    Lane first = all.get(place);
    Lane next = all.remove(place + 1);
    if (!first.reaches(next.startingAt(next.endRank(), next.endId()))) {
      all.set(place, first.endingAt(next.endRank(), next.endId()));
    }
  }
}
