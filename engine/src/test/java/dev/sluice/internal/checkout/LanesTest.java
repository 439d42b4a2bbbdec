package dev.sluice.internal.checkout;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.internal.store.Claims;
import dev.sluice.internal.store.Lane;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

class LanesTest {
  private final Lanes lanes = new Lanes(PoolSyntax.queues("*", ""));

  @Test
  void queuesOfOnePriorityShareATier() {
    List.of(lane("b", 5, 1), lane("a", 5, 2), lane("c", -1, 3)).forEach(lanes::name);

    assertThat(lanes.begin(1).lanes())
        .containsExactly(List.of(lane("c", -1, 3)), List.of(lane("b", 5, 1), lane("a", 5, 2)));
  }

  @Test
  void orderedQueuesComeBeforePriorities() {
    Lanes ordered = new Lanes(PoolSyntax.queues("+b,a", ""));
    List.of(lane("a", 0, 1), lane("b", 9, 2), lane("b", 1, 3)).forEach(ordered::name);

    assertThat(ordered.begin(1).lanes())
        .containsExactly(
            List.of(lane("b", 1, 3)), List.of(lane("b", 9, 2)), List.of(lane("a", 0, 1)));
  }

  @Test
  void aSignalMovesALaneBackAndNeverForward() {
    List.of(lane("a", 0, 50), lane("a", 0, 20), lane("a", 0, 90)).forEach(lanes::name);

    assertThat(positions()).containsExactly(lane("a", 0, 20));
  }

  @Test
  void aPositionNamedDuringAClaimOutlivesItsReply() {
    List.of(lane("a", 0, 1), lane("b", 0, 1)).forEach(lanes::name);
    lanes.begin(1);
    List.of(lane("a", 0, 30), lane("b", 0, 99)).forEach(lanes::name);

    lanes.name(lane("a", 0, 70));

    assertThat(positions()).containsExactly(lane("a", 0, 30), lane("b", 0, 99));
    assertThat(lanes.anyOpen()).isFalse();
  }

  @Test
  void ofTooManyLanesAClaimTakesThoseWithTheOldestJobsAndEndsAtTheNext() {
    IntStream.range(0, 500).forEach(i -> lanes.name(lane("q" + i, 0, 500 - i)));

    Claims.Tiers tiers = lanes.begin(100);

    assertThat(tiers.all()).hasSize(100).allMatch(lane -> lane.rank() <= 100);
    assertThat(tiers.cut()).isEqualTo(lane("q399", 0, 101));
    assertThat(lanes.begin(1000).all()).hasSize(400);
  }

  @Test
  void stretchesThatAreFarApartStayApart() {
    List.of(lane("a", 0, 9000), stretch(10, 11), stretch(9500, 9600), stretch(20, 21))
        .forEach(lanes::name);

    assertThat(positions()).containsExactly(stretch(10, 21), lane("a", 0, 9000));
  }

  @Test
  void everyNamedPositionIsCoveredByAFewStretchesThatNeverOverlap() {
    Random random = new Random(1);
    List<Lane> named =
        random.longs(200, 0, 1_000_000).mapToObj(at -> stretch(at, at + 1 + at % 900)).toList();
    named.forEach(lanes::name);

    List<Lane> kept = lanes.begin(1000).all();

    assertThat(kept).hasSize(Stretches.MOST);
    for (int i = 1; i < kept.size(); i++) {
      assertThat(kept.get(i - 1).endRank()).isLessThan(kept.get(i).rank());
    }
    assertThat(named)
        .allMatch(
            one ->
                kept.stream()
                    .anyMatch(k -> k.rank() <= one.rank() && one.endRank() <= k.endRank()));
  }

  @Test
  void aClaimStopsShortOfPrioritiesThatTheHeadsHadNoRoomFor() {
    List<Lane> listed = List.of(lane("a", 1, 1), lane("a", 2, 1), lane("b", 50, 1));
    lanes.headsRead(new Claims.LaneHeads(listed, true, false, Set.of()));

    assertThat(positions()).containsExactly(lane("a", 1, 1), lane("a", 2, 1));
    assertThat(lanes.atHorizon()).isTrue();
    lanes.dropHorizon();
    assertThat(positions()).containsExactly(lane("b", 50, 1));
  }

  private List<Lane> positions() {
    return lanes.begin(1).all();
  }

  private static Lane stretch(long from, long to) {
    return new Lane("a", 0, from, from, to, to);
  }

  private static Lane lane(String queue, int priority, long rank) {
    return new Lane(queue, priority, rank, rank);
  }
}
