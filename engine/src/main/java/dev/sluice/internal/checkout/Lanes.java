package dev.sluice.internal.checkout;

import dev.sluice.internal.store.Claims;
import dev.sluice.internal.store.Lane;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Where the next claim starts in each queue and priority that may hold a job. Not thread-safe.
 *
 * <p>It keeps one thing true: a lane never stands past a position that was named after the claim
 * which moved it was sent. So a job that became ready behind a claim in flight is not skipped.
 */
final class Lanes {
  /** The most lanes in one claim. */
  static final int MAX_PER_CLAIM = 200;

  private static final Comparator<Key> TIER_ORDER =
      Comparator.comparingInt(Key::queueRank).thenComparingInt(Key::priority);
  private static final Comparator<Key> ORDER = TIER_ORDER.thenComparing(Key::queue);
  private static final Comparator<Lane> OLDEST_FIRST =
      Comparator.comparingLong(Lane::rank).thenComparingLong(Lane::id);

  private final QueueSelection selection;
  private final NavigableMap<Key, Lane> open = new TreeMap<>(ORDER);

  /** The positions that have been named since the last claim began. */
  private final Map<Key, Lane> named = new HashMap<>();

  /** The last tier that a cut-short list of heads is known to have listed in full. */
  private @Nullable Key horizon;

  Lanes(QueueSelection selection) {
    this.selection = selection;
  }

  /** A job may be ready here: opens the lane, or moves it back. */
  void name(Lane lane) {
    Key key = keyOf(lane);
    open.merge(key, lane, Lanes::earlier);
    named.merge(key, lane, Lanes::earlier);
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

  /**
   * Chooses the tiers of a claim. Only one claim is in flight, and one that fails moves nothing.
   */
  List<List<Lane>> begin() {
    List<List<Lane>> tiers = new ArrayList<>();
    Key tierKey = null;
    int chosen = 0;
    for (Map.Entry<Key, Lane> lane : open.entrySet()) {
      if (tierKey == null || TIER_ORDER.compare(tierKey, lane.getKey()) != 0) {
        tierKey = lane.getKey();
        if (chosen >= MAX_PER_CLAIM || !isInSight(tierKey)) {
          break;
        }
        tiers.add(new ArrayList<>());
      }
      tiers.get(tiers.size() - 1).add(lane.getValue());
      chosen++;
    }
    if (chosen > MAX_PER_CLAIM) {
      List<Lane> last = tiers.get(tiers.size() - 1);
      last.sort(OLDEST_FIRST);
      last.subList(last.size() - (chosen - MAX_PER_CLAIM), last.size()).clear();
    }
    named.clear();
    return tiers;
  }

  /** Moves or closes the claim's lanes, and returns whether it got anywhere in any of them. */
  boolean finish(List<List<Lane>> tiers, List<Lane> stillOpen) {
    Map<Key, Lane> reached = new HashMap<>();
    stillOpen.forEach(lane -> reached.put(keyOf(lane), lane));
    boolean moved = false;
    for (List<Lane> tier : tiers) {
      for (Lane from : tier) {
        Key key = keyOf(from);
        Lane reply = reached.get(key);
        moved |= !from.equals(reply);
        open.remove(key);
        if (reply != null) {
          open.put(key, reply);
        }
        Lane meanwhile = named.get(key);
        if (meanwhile != null) {
          open.merge(key, meanwhile, Lanes::earlier);
        }
      }
    }
    return moved;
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

  private static Lane earlier(Lane a, Lane b) {
    return b.isBefore(a) ? b : a;
  }

  private record Key(int queueRank, int priority, String queue) {}
}
