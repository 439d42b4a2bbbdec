package dev.sluice.internal.loop;

import dev.sluice.StoreException;
import java.time.Duration;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Mono;
import reactor.util.retry.Retry;

/**
 * Calls the store for the worker's loops, and reports the failures that they ride out. A call
 * counts as failing until that same call succeeds or is given up, whatever others do meanwhile.
 */
public final class StoreRetries {
  private static final Logger LOG = LoggerFactory.getLogger("dev.sluice.worker");
  private static final long FIRST_PAUSE = TimeUnit.MILLISECONDS.toNanos(50);
  private static final long LONGEST_PAUSE = TimeUnit.SECONDS.toNanos(2);
  private static final long LOG_INTERVAL = TimeUnit.SECONDS.toNanos(30);

  private final Timers timers;
  private final Consumer<? super Throwable> callback;
  private final Map<String, Long> loggedAt = new ConcurrentHashMap<>();
  private final Set<Failing> failing = ConcurrentHashMap.newKeySet();
  private final AtomicLong answers = new AtomicLong();

  public StoreRetries(Timers timers, Consumer<? super Throwable> callback) {
    this.timers = timers;
    this.callback = callback;
  }

  /** How long to wait after this many failures in a row, jittered so that processes spread out. */
  public static long pause(long failures) {
    long ceiling = Math.min(LONGEST_PAUSE, FIRST_PAUSE << Math.min(10, Math.max(0, failures - 1)));
    return ceiling - ThreadLocalRandom.current().nextLong(ceiling / 4);
  }

  /** Like {@code Mono.defer}, but also signals the JVM's errors, which Reactor would throw. */
  public static <T> Mono<T> catching(Supplier<Mono<T>> call) {
    return Mono.create(
        sink -> {
          try {
            sink.onCancel(
                call.get()
                    .singleOptional()
                    .contextWrite(sink.contextView())
                    .subscribe(reply -> sink.success(reply.orElse(null)), sink::error));
          } catch (Throwable thrown) {
            sink.error(thrown);
          }
        });
  }

  public static boolean isTemporary(Throwable error) {
    return error instanceof StoreException failure
        ? failure.isTemporary()
        : error instanceof TimeoutException;
  }

  /**
   * Makes a call that nothing cancels, in an empty context, and posts its one value or its error.
   *
   * @param serial gets the reply, and is the caller for {@link #forget}
   * @param what completes "Could not …"
   */
  public <T> void call(
      String what,
      Supplier<Mono<T>> call,
      SerialQueue serial,
      Consumer<T> onReply,
      Consumer<Throwable> onFailure) {
    catching(call)
        .single()
        .subscribe(
            reply -> {
              answers.incrementAndGet();
              forget(serial, what);
              serial.post(() -> onReply.accept(reply));
            },
            error -> {
              failed(serial, what, error);
              serial.post(() -> onFailure.accept(error));
            });
  }

  /** Reports each failure that {@code worthIt} accepts, and tries again after a pause. */
  public <T> Mono<T> persist(String what, Supplier<Mono<T>> call, Predicate<Throwable> worthIt) {
    Object caller = new Object();
    return catching(call)
        .retryWhen(
            Retry.from(
                failures ->
                    failures.concatMap(
                        signal -> {
                          Throwable error = signal.failure();
                          if (!worthIt.test(error)) {
                            // Hidden, or the operator would throw an error of the JVM.
                            return Mono.error(error).hide();
                          }
                          failed(caller, what, error);
                          long nanos = pause(signal.totalRetries() + 1);
                          return Mono.delay(Duration.ofNanos(nanos), timers.scheduler());
                        })))
        .doOnTerminate(() -> forget(caller, what));
  }

  /** Reports a failure of a call that this caller will repeat. */
  public void failed(Object caller, String what, Throwable error) {
    failing.add(new Failing(caller, what));
    report(what, error);
  }

  /** The caller no longer repeats this call. */
  public void forget(Object caller, String what) {
    if (isFailing()) {
      failing.remove(new Failing(caller, what));
    }
  }

  /** The caller no longer repeats any call. */
  public void forget(Object caller) {
    if (isFailing()) {
      failing.removeIf(call -> call.caller().equals(caller));
    }
  }

  /** Whether any call is being repeated because it failed. */
  public boolean isFailing() {
    return !failing.isEmpty();
  }

  /** A count that rises while the store answers the loops. */
  public long answers() {
    return answers.get();
  }

  /** Tells the application each time, and the log at most twice a minute for each {@code what}. */
  public void report(String what, Throwable error) {
    try {
      log(what, error);
    } catch (Throwable ofTheLogger) {
      SerialQueue.logUnexpected(ofTheLogger);
    }
    try {
      callback.accept(error);
    } catch (Throwable thrown) {
      LOG.warn("The onError callback threw", thrown);
    }
  }

  private void log(String what, Throwable error) {
    long now = timers.now();
    Long last = loggedAt.get(what);
    if (last == null || now - last >= LOG_INTERVAL) {
      loggedAt.put(what, now);
      if (isTemporary(error)) {
        LOG.warn("Could not {}; trying again: {}", what, error.getMessage());
      } else {
        LOG.error("Could not {}", what, error);
      }
    }
  }

  private record Failing(Object caller, String what) {}
}
