package dev.sluice.internal.checkout;

import dev.sluice.internal.loop.Alarm;
import dev.sluice.internal.loop.Mailbox;
import dev.sluice.internal.loop.Timers;
import java.time.Duration;

/**
 * Times the surveys that nothing asked for, so that they cost a small share of the store's time.
 */
final class Polling {
  /** A poll waits at least this many times as long as the last one's fruitless work took. */
  private static final int REST_FACTOR = 20;

  private final long interval;
  private final Timers timers;
  private final Alarm alarm;
  private final Runnable poll;
  private long surveyedAt;
  private long cost;
  private boolean fruitless;
  private boolean postponed;

  Polling(Duration interval, Timers timers, Mailbox mailbox, Runnable poll) {
    this.interval = Timers.nanos(interval);
    this.timers = timers;
    this.poll = poll;
    alarm = new Alarm(timers, mailbox, this::ring);
  }

  void surveyed(long startedAt) {
    surveyedAt = timers.now();
    cost = surveyedAt - startedAt;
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

  /** Whether no claim has got anything since the last survey. */
  boolean isFruitless() {
    return fruitless;
  }

  void stop() {
    alarm.cancel();
  }

  private void ring() {
    // Empty claims that signals go on prompting must not put the poll off for ever.
    long rest = postponed ? 0 : REST_FACTOR * cost - (timers.now() - surveyedAt);
    postponed = true;
    if (rest > 0) {
      alarm.set(rest);
    } else {
      poll.run();
    }
  }
}
