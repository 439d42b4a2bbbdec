package dev.sluice.internal.checkout;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.internal.store.Claims;
import dev.sluice.internal.store.Lane;
import java.util.List;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class LanesTest {
  private final Lanes lanes = new Lanes(PoolSyntax.queues("*", ""));

  @Test
  void queuesOfOnePriorityShareATier() {
    List.of(lane("b", 5, 1), lane("a", 5, 2), lane("c", -1, 3)).forEach(lanes::name);

    assertThat(lanes.begin())
        .containsExactly(List.of(lane("c", -1, 3)), List.of(lane("a", 5, 2), lane("b", 5, 1)));
  }

  @Test
  void orderedQueuesComeBeforePriorities() {
    Lanes ordered = new Lanes(PoolSyntax.queues("+b,a", ""));
    List.of(lane("a", 0, 1), lane("b", 9, 2), lane("b", 1, 3)).forEach(ordered::name);

    assertThat(ordered.begin())
        .containsExactly(
            List.of(lane("b", 1, 3)), List.of(lane("b", 9, 2)), List.of(lane("a", 0, 1)));
  }

  @Test
  void aSignalMovesALaneBackAndNeverForward() {
    List.of(lane("a", 0, 50), lane("a", 0, 20), lane("a", 0, 90)).forEach(lanes::name);

    assertThat(positions()).containsExactly(lane("a", 0, 20));
  }

  @Test
  void aReplyAdvancesTheLanesThatItListsAndClosesTheRest() {
    List.of(lane("a", 0, 1), lane("b", 0, 1)).forEach(lanes::name);

    assertThat(lanes.finish(lanes.begin(), List.of(lane("a", 0, 70)))).isTrue();
    assertThat(positions()).containsExactly(lane("a", 0, 70));
    assertThat(lanes.finish(lanes.begin(), List.of(lane("a", 0, 70)))).isFalse();
  }

  @Test
  void aPositionNamedDuringAClaimOutlivesItsReply() {
    List.of(lane("a", 0, 1), lane("b", 0, 1)).forEach(lanes::name);
    List<List<Lane>> tiers = lanes.begin();
    List.of(lane("a", 0, 30), lane("b", 0, 99)).forEach(lanes::name);

    lanes.finish(tiers, List.of(lane("a", 0, 70)));

    assertThat(positions()).containsExactly(lane("a", 0, 30), lane("b", 0, 99));
  }

  @Test
  void ofTooManyLanesAClaimTakesThoseWithTheOldestJobs() {
    IntStream.range(0, 500).forEach(i -> lanes.name(lane("q" + i, 0, 500 - i)));

    assertThat(positions())
        .hasSize(Lanes.MAX_PER_CLAIM)
        .allMatch(lane -> lane.rank() <= Lanes.MAX_PER_CLAIM);
  }

  @Test
  void aClaimStopsShortOfPrioritiesThatTheHeadsHadNoRoomFor() {
    List<Lane> listed = List.of(lane("a", 1, 1), lane("a", 2, 1), lane("b", 50, 1));
    lanes.headsRead(new Claims.LaneHeads(listed, true, false, Set.of()));

    assertThat(positions()).containsExactly(lane("a", 1, 1), lane("a", 2, 1));
    lanes.finish(lanes.begin(), List.of());
    assertThat(lanes.atHorizon()).isTrue();
    lanes.dropHorizon();
    assertThat(positions()).containsExactly(lane("b", 50, 1));
  }

  private List<Lane> positions() {
    return lanes.begin().stream().flatMap(List::stream).toList();
  }

  private static Lane lane(String queue, int priority, long rank) {
    return new Lane(queue, priority, rank, rank);
  }
}
