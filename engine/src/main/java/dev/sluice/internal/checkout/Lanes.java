package dev.sluice.internal.checkout;

import dev.sluice.internal.store.Claims;
import dev.sluice.internal.store.Lane;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Where the next claim looks in each queue and priority that may hold a job. Not thread-safe.
 *
 * <p>A claim takes its stretches away and brings back what is left of them. Those that are named
 * meanwhile stay here, so a job that became ready behind a claim in flight is not skipped.
 */
final class Lanes {
  /** A claim looks in as many stretches as it wants jobs, and in no fewer than these. */
  static final int FEWEST_PER_CLAIM = 16;

  private static final Comparator<Key> TIER_ORDER =
      Comparator.comparingInt(Key::queueRank).thenComparingInt(Key::priority);
  private static final Comparator<Key> ORDER = TIER_ORDER.thenComparing(Key::queue);
  private static final Comparator<Lane> OLDEST_FIRST =
      Comparator.comparingLong(Lane::rank).thenComparingLong(Lane::id);

  private final QueueSelection selection;
  private final NavigableMap<Key, Stretches> open = new TreeMap<>(ORDER);

  /** The last tier that a cut-short list of heads is known to have listed in full. */
  private @Nullable Key horizon;

  Lanes(QueueSelection selection) {
    this.selection = selection;
  }

  /** A job may be ready here. */
  void name(Lane lane) {
    if (!lane.isEmpty()) {
      open.computeIfAbsent(keyOf(lane), key -> new Stretches()).add(lane);
    }
  }

  /** Moves the lane past a stretch that it has stopped in front of. */
  void stepOver(Lane obstacle) {
    Stretches stretches = open.remove(keyOf(obstacle));
    for (Lane lane : stretches == null ? List.<Lane>of() : stretches.all) {
      boolean stopped = lane.reaches(obstacle) && obstacle.reaches(lane);
      name(stopped ? lane.startingAt(obstacle.endRank(), obstacle.endId()) : lane);
    }
  }

  /** These lanes and some more, for a claim that need bring nothing back. */
  Lanes copyWith(List<Lane> more) {
    Lanes copy = new Lanes(selection);
    open.values().forEach(stretches -> stretches.all.forEach(copy::name));
    more.forEach(copy::name);
    copy.horizon = horizon;
    return copy;
  }

  /** Takes over all that the other has. */
  void takeAll(Lanes other) {
    other.open.values().forEach(stretches -> stretches.all.forEach(this::name));
    other.open.clear();
  }

  void headsRead(Claims.LaneHeads laneHeads) {
    laneHeads.lanes().forEach(this::name);
    horizon = laneHeads.more() ? horizonOf(laneHeads.lanes()) : null;
  }

  /** Whether a claim has anywhere to look. */
  boolean anyOpen() {
    return !open.isEmpty() && isInSight(open.firstKey());
  }

  /** Whether the next job may be in a lane that the last list of heads had no room for. */
  boolean atHorizon() {
    return horizon != null && !anyOpen();
  }

  void dropHorizon() {
    horizon = null;
  }

  /** Takes away the stretches for a claim of so many jobs. */
  Claims.Tiers begin(int jobs) {
    int room = Math.max(FEWEST_PER_CLAIM, jobs);
    List<List<Lane>> tiers = new ArrayList<>();
    while (room > 0 && anyOpen()) {
      Key first = open.firstKey();
      List<Lane> tier = new ArrayList<>();
      while (!open.isEmpty() && TIER_ORDER.compare(first, open.firstKey()) == 0) {
        tier.addAll(open.pollFirstEntry().getValue().all);
      }
      tier.sort(OLDEST_FIRST);
      tiers.add(tier);
      if (tier.size() > room) {
        List<Lane> leftOut = tier.subList(room, tier.size());
        Lane cut = leftOut.get(0);
        leftOut.forEach(this::name);
        leftOut.clear();
        return new Claims.Tiers(tiers, cut);
      }
      room -= tier.size();
    }
    return new Claims.Tiers(tiers, null);
  }

  private boolean isInSight(Key key) {
    return horizon == null || TIER_ORDER.compare(key, horizon) <= 0;
  }

  /** The store lists up to some number of priorities a queue, so those cut short have the most. */
  private @Nullable Key horizonOf(List<Lane> listed) {
    Collection<List<Key>> byQueue =
        listed.stream().map(this::keyOf).collect(Collectors.groupingBy(Key::queue)).values();
    int most = byQueue.stream().mapToInt(List::size).max().orElse(0);
    return byQueue.stream()
        .filter(keys -> keys.size() == most)
        .map(keys -> Collections.max(keys, ORDER))
        .min(ORDER)
        .orElse(null);
  }

  private Key keyOf(Lane lane) {
    return new Key(selection.rankOf(lane.queue()), lane.priority(), lane.queue());
  }

  private record Key(int queueRank, int priority, String queue) {}
}
