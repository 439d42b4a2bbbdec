package dev.sluice.internal.checkout;

import dev.sluice.internal.loop.Alarm;
import dev.sluice.internal.loop.SerialQueue;
import dev.sluice.internal.loop.Timers;
import java.time.Duration;

/** Times the polls of the lane heads, so that they cost a small share of the store's time. */
final class PollTimer {
  /** A poll waits at least this many times as long as the last one's fruitless work took. */
  private static final int REST_FACTOR = 20;

  private final long interval;
  private final Timers timers;
  private final Alarm alarm;
  private final Runnable poll;
  private long headsReadAt;
  private long cost;
  private boolean fruitless;
  private boolean postponed;

  PollTimer(Duration interval, Timers timers, SerialQueue serial, Runnable poll) {
    this.interval = Timers.nanos(interval);
    this.timers = timers;
    this.poll = poll;
    alarm = new Alarm(timers, serial, this::ring);
  }

  void headsRead(long startedAt) {
    headsReadAt = timers.now();
    cost = headsReadAt - startedAt;
    fruitless = true;
    postponed = false;
    alarm.set(interval);
  }

  void claimed(long startedAt, boolean gotSomething) {
    fruitless &= !gotSomething;
    if (fruitless) {
      cost += timers.now() - startedAt;
    }
  }

  /** Whether no claim has got anything since the lane heads were read. */
  boolean isFruitless() {
    return fruitless;
  }

  void stop() {
    alarm.cancel();
  }

  private void ring() {
    // Empty claims that signals go on prompting must not put the poll off for ever.
    long rest = postponed ? 0 : REST_FACTOR * cost - (timers.now() - headsReadAt);
    postponed = true;
    if (rest > 0) {
      alarm.set(rest);
    } else {
      poll.run();
    }
  }
}
