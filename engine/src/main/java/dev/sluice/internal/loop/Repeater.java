package dev.sluice.internal.loop;

import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import reactor.core.publisher.Mono;
import reactor.core.publisher.MonoSink;

/** Work that is done again and again, one run at a time, and retried after a failure. */
public final class Repeater {
  /** What a run emits when it need not run again until it is asked to. */
  public static final Duration UNTIL_ASKED = ChronoUnit.FOREVER.getDuration();

  private final String what;
  private final Supplier<Mono<Duration>> work;
  private final StoreRetries retries;
  private final SerialQueue serial = new SerialQueue(this::settle);
  private final Alarm alarm;
  private final List<MonoSink<Void>> waitingForNext = new ArrayList<>();
  private final List<MonoSink<Void>> waitingForThis = new ArrayList<>();
  private boolean active;
  private boolean running;
  private boolean due;
  private int failures;

  /**
   * A repeater that has not been started.
   *
   * @param what completes "Could not …"
   * @param work does one run, and emits how long until the next
   */
  public Repeater(String what, Supplier<Mono<Duration>> work, Timers timers, StoreRetries retries) {
    this.what = what;
    this.work = work;
    this.retries = retries;
    this.alarm = new Alarm(timers, serial, () -> due = true);
  }

  public void start(Duration untilFirst) {
    serial.post(
        () -> {
          active = true;
          schedule(untilFirst);
        });
  }

  /** Starts no more runs. One that has begun goes on. */
  public void stop() {
    serial.post(
        () -> {
          active = false;
          due = false;
          alarm.cancel();
        });
  }

  public void now() {
    within(Duration.ZERO);
  }

  public void within(Duration wait) {
    serial.post(() -> schedule(wait));
  }

  /** Asks for a run, and completes when a run that began since has left nothing to do at once. */
  public Mono<Void> catchUp() {
    return Mono.create(
        sink -> {
          serial.post(
              () -> {
                waitingForNext.add(sink);
                schedule(Duration.ZERO);
              });
          sink.onCancel(
              () ->
                  serial.post(
                      () -> {
                        waitingForNext.remove(sink);
                        waitingForThis.remove(sink);
                      }));
        });
  }

  private void schedule(Duration wait) {
    if (!active || wait.equals(UNTIL_ASKED)) {
      return;
    }
    long nanos = Timers.nanos(wait);
    if (nanos == 0) {
      due = true;
    } else {
      alarm.setNoLaterThan(nanos);
    }
  }

  private void settle() {
    if (!active) {
      retries.forget(serial);
      complete(waitingForNext);
      complete(waitingForThis);
    } else if (due && !running) {
      due = false;
      running = true;
      alarm.cancel();
      waitingForThis.addAll(waitingForNext);
      waitingForNext.clear();
      retries.call(what, work, serial, this::ran, this::failed);
    }
  }

  private void ran(Duration untilNext) {
    running = false;
    failures = 0;
    schedule(untilNext);
    if (Timers.nanos(untilNext) > 0) {
      complete(waitingForThis);
    }
  }

  private void failed(Throwable reported) {
    running = false;
    due = false;
    schedule(Duration.ofNanos(StoreRetries.pause(++failures)));
  }

  private static void complete(List<MonoSink<Void>> waiters) {
    waiters.forEach(MonoSink::success);
    waiters.clear();
  }
}
