package dev.sluice.internal.perform;

import dev.sluice.JobTimeoutException;
import dev.sluice.internal.lease.HeldJob;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.store.OpenTransactions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import reactor.core.Disposable;
import reactor.core.Exceptions;
import reactor.core.publisher.Mono;
import reactor.core.publisher.MonoSink;
import reactor.util.context.Context;

/**
 * One stretch of a user's code, such as a handler with its hooks, under a timeout.
 *
 * <p>It keeps one thing true: it ends exactly once, and never while a thread is known to be inside
 * that code. An abort cancels the publisher or interrupts the blocking thread, and then waits.
 */
final class TimedCall {
  private final Timers timers;
  private final Executor handlers;
  private final Consumer<@Nullable Throwable> onEnd;
  private List<BlockingCall> blocking = List.of();
  private @Nullable CompletionSubscriber subscriber;
  private @Nullable Disposable deadline;
  private @Nullable Thread starter;
  private @Nullable Throwable abort;
  private @Nullable Throwable error;
  private int threadsInside = 1;
  private boolean terminated;
  private boolean ended;

  /** The callback gets null for success, and runs on any thread. */
  TimedCall(Timers timers, Executor handlers, Consumer<@Nullable Throwable> onEnd) {
    this.timers = timers;
    this.handlers = handlers;
    this.onEnd = onEnd;
  }

  /** Calls the work and subscribes to it. Only work that is not over by then gets a timer. */
  void run(
      Function<TimedCall, Publisher<?>> work, Context context, long startedAt, Duration timeout) {
    starter = Thread.currentThread();
    try {
      Publisher<?> publisher = isAborted() ? Mono.never() : work.apply(this);
      if (publisher == Mono.empty()) {
        terminate(null);
      } else {
        watch(publisher, OpenTransactions.addTo(context));
      }
    } catch (Throwable thrown) {
      terminate(Exceptions.unwrap(thrown));
    }
    starter = null;
    if (!isTerminated()) {
      startTimer(startedAt, timeout);
    }
    leave();
  }

  /** Whether this thread is inside {@link #run}. */
  boolean isStarting() {
    return Thread.currentThread() == starter;
  }

  /** Asks the work to end, with this in place of its error. */
  void abort(Throwable cause) {
    List<BlockingCall> inside;
    synchronized (this) {
      if (ended || abort != null) {
        return;
      }
      abort = cause;
      inside = List.copyOf(blocking);
    }
    if (inside.isEmpty()) {
      handlers.execute(this::cancel);
    } else {
      // The publisher is left alone, since the handler may yet return normally.
      inside.forEach(BlockingCall::interrupt);
    }
  }

  /**
   * Runs part of the work on a handler thread: this one, if it is the one that started the call.
   */
  void onHandlerThread(Runnable part) {
    if (isStarting()) {
      part.run();
    } else if (enter(null)) {
      handlers.execute(
          () -> {
            try {
              part.run();
            } finally {
              leave();
            }
          });
    }
  }

  /** Runs part of the work on a thread of its own, and signals the sink on a handler thread. */
  void onBlockingThread(Callable<?> part, MonoSink<Void> sink) {
    BlockingCall call = new BlockingCall(() -> {}, sink);
    if (enter(call)) {
      sink.onCancel(call::interrupt);
      try {
        BlockingThreads.execute(() -> call.run(part));
      } catch (Throwable noThread) {
        call.returned(noThread);
      }
    }
  }

  /**
   * Counts work that goes on elsewhere as a blocking thread, which an abort tells and waits for.
   * Returns what to call with its error or null, or null if it must not start.
   */
  @Nullable Consumer<@Nullable Throwable> elsewhere(Runnable onInterrupt, MonoSink<Void> sink) {
    BlockingCall call = new BlockingCall(onInterrupt, sink);
    if (!enter(call)) {
      return null;
    }
    sink.onCancel(call::interrupt);
    return call::returned;
  }

  private void watch(Publisher<?> publisher, Context context) {
    CompletionSubscriber fresh = new CompletionSubscriber(context, this::terminate);
    synchronized (this) {
      if (abort != null) {
        return;
      }
      subscriber = fresh;
    }
    fresh.watch(publisher);
  }

  private void startTimer(long startedAt, Duration timeout) {
    Disposable timer =
        timers.after(
            startedAt + Timers.nanos(timeout) - timers.now(),
            () ->
                abort(
                    new JobTimeoutException(
                        "The attempt took longer than its timeout of " + timeout)));
    synchronized (this) {
      deadline = timer;
    }
  }

  private void cancel() {
    CompletionSubscriber current;
    Throwable cause;
    synchronized (this) {
      current = subscriber;
      cause = abort;
      if (cause == null || terminated) {
        return;
      }
      threadsInside++;
    }
    try {
      if (current != null) {
        current.cancel();
      }
    } finally {
      terminate(cause);
      leave();
    }
  }

  synchronized boolean hasEnded() {
    return ended;
  }

  private synchronized boolean isAborted() {
    return abort != null;
  }

  private synchronized boolean isTerminated() {
    return terminated;
  }

  private synchronized boolean enter(@Nullable BlockingCall call) {
    if (abort != null || terminated) {
      return false;
    }
    threadsInside++;
    if (call != null) {
      blocking = new ArrayList<>(blocking);
      blocking.add(call);
    }
    return true;
  }

  private void leave() {
    synchronized (this) {
      threadsInside--;
      if (!takeEnd()) {
        return;
      }
    }
    end();
  }

  /** Work that completes has succeeded even if an abort was on its way. */
  void terminate(@Nullable Throwable thrown) {
    synchronized (this) {
      if (terminated) {
        return;
      }
      terminated = true;
      error = thrown != null && abort != null ? abort : thrown;
      if (!takeEnd()) {
        return;
      }
    }
    end();
  }

  private boolean takeEnd() {
    boolean over = terminated && threadsInside == 0 && !ended;
    ended |= over;
    return over;
  }

  private void end() {
    if (deadline != null) {
      deadline.dispose();
    }
    onEnd.accept(error);
  }

  /** A stop or a cancel is content with a handler that finished its work regardless. */
  private static boolean isForgivable(Throwable abort) {
    return abort instanceof Aborted aborted && aborted.reason != HeldJob.Reason.LEASE_LOST;
  }

  /** What a call ends with when its job was told to end early. It never reaches a user. */
  static final class Aborted extends RuntimeException {
    private static final long serialVersionUID = 1L;

    final HeldJob.Reason reason;

    Aborted(HeldJob.Reason reason) {
      super(reason.name(), null, false, false);
      this.reason = reason;
    }
  }

  private final class BlockingCall {
    private final Runnable onInterrupt;
    private final MonoSink<Void> sink;
    private @Nullable Thread thread;
    private boolean interrupted;

    BlockingCall(Runnable onInterrupt, MonoSink<Void> sink) {
      this.onInterrupt = onInterrupt;
      this.sink = sink;
    }

    void run(Callable<?> part) {
      Throwable thrown = call(part);
      synchronized (TimedCall.this) {
        thread = null;
      }
      // No interrupt can come now, and one that came late must not hit what runs next here.
      Thread.interrupted();
      handlers.execute(() -> returned(thrown));
    }

    private @Nullable Throwable call(Callable<?> part) {
      synchronized (TimedCall.this) {
        if (interrupted) {
          return new InterruptedException("The handler had not started");
        }
        thread = Thread.currentThread();
      }
      try {
        part.call();
        return null;
      } catch (Throwable thrown) {
        return thrown;
      }
    }

    void interrupt() {
      synchronized (TimedCall.this) {
        interrupted = true;
        if (thread != null) {
          thread.interrupt();
        }
      }
      onInterrupt.run();
    }

    void returned(@Nullable Throwable thrown) {
      Throwable cause;
      synchronized (TimedCall.this) {
        blocking.remove(this);
        if (abort != null && thrown == null && isForgivable(abort)) {
          abort = null;
        }
        cause = abort;
      }
      try {
        if (cause != null) {
          if (thrown != null) {
            // It shows where a handler that timed out was stuck.
            cause.addSuppressed(thrown);
          }
          cancel();
        } else if (thrown == null) {
          sink.success();
        } else if (!interrupted) {
          sink.error(Exceptions.unwrap(thrown));
        }
      } catch (Throwable fromAHook) {
        terminate(fromAHook);
      }
      leave();
    }
  }
}
