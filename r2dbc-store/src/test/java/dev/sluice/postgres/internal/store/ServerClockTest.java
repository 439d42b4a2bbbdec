package dev.sluice.postgres.internal.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.time.Instant;
import org.junit.jupiter.api.Test;

class ServerClockTest {
  private static final long HOUR = 3_600_000_000L;

  private final ServerClock clock = new ServerClock();

  private long hoursAhead() {
    return Math.round(Duration.between(Instant.now(), clock.instant()).toMinutes() / 60.0);
  }

  @Test
  void itFollowsTheServerAndASlowReplyDoesNotMoveIt() {
    clock.observe(5 * HOUR, 0, 10);
    assertThat(hoursAhead()).isEqualTo(5);
    clock.observe(6 * HOUR, 0, 4 * HOUR);
    assertThat(hoursAhead()).isEqualTo(5);
    clock.observe(0, 2 * HOUR, 2 * HOUR + 10);
    assertThat(hoursAhead()).isEqualTo(-2);
  }
}
