package dev.sluice.internal.loop;

import org.jspecify.annotations.Nullable;
import reactor.core.Disposable;

/** One timer that rings inside a serial queue, and is used only from there. */
public final class Alarm {
  private final Timers timers;
  private final SerialQueue serial;
  private final Runnable ring;
  private @Nullable Disposable timer;
  private long setting;
  private long due;

  public Alarm(Timers timers, SerialQueue serial, Runnable ring) {
    this.timers = timers;
    this.serial = serial;
    this.ring = ring;
  }

  /** Replaces any earlier setting. */
  public void set(long nanos) {
    cancel();
    long mine = setting;
    due = timers.now() + nanos;
    timer = timers.after(nanos, () -> serial.post(() -> ringIfStill(mine)));
  }

  /** Keeps an earlier setting that rings sooner. */
  public void setNoLaterThan(long nanos) {
    if (timer == null || due - timers.now() > nanos) {
      set(nanos);
    }
  }

  /** False after {@link #set} only if the store is closed. */
  public boolean isSet() {
    return timer != null;
  }

  public void cancel() {
    setting++;
    if (timer != null) {
      timer.dispose();
      timer = null;
    }
  }

  private void ringIfStill(long expected) {
    if (setting == expected) {
      timer = null;
      ring.run();
    }
  }
}
