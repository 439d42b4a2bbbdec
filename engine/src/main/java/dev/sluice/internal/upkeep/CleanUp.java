package dev.sluice.internal.upkeep;

import dev.sluice.Retention;
import dev.sluice.internal.loop.Repeater;
import dev.sluice.internal.loop.StoreRetries;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.store.Upkeep;
import java.time.Duration;
import reactor.core.publisher.Sinks;

/** Removes what retention no longer keeps, at an interval, for one run of a worker. */
public final class CleanUp {
  private final Sinks.One<Boolean> stopped = Sinks.one();
  private final Duration interval;
  private final Repeater repeater;

  public CleanUp(
      Upkeep upkeep, Retention retention, Duration interval, Timers timers, StoreRetries retries) {
    this.interval = interval;
    repeater =
        new Repeater(
            "clean up finished jobs",
            () ->
                upkeep
                    .cleanUp(retention, false)
                    .takeUntilOther(stopped.asMono())
                    .thenReturn(interval),
            timers,
            retries);
  }

  public void start() {
    repeater.start(interval);
  }

  /** Also ends a clean-up that is under way, between its chunks. */
  public void stop() {
    repeater.stop();
    stopped.emitValue(true, Sinks.EmitFailureHandler.FAIL_FAST);
  }
}
