package dev.sluice.postgres.internal.db;

import java.util.ArrayDeque;
import java.util.IdentityHashMap;
import java.util.Queue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/**
 * Sends each connection's statements from one thread at a time, whichever store they come from, and
 * only a few before their answers. The driver queues 256 for a connection and fails the next; each
 * of these comes with its mark, and the application's own statements need room there too.
 */
final class Pipelines {
  private static final int MAX_UNANSWERED = 16;
  private static final IdentityHashMap<Object, Line> LINES = new IdentityHashMap<>();

  private Pipelines() {}

  /**
   * A cancel drops a statement that waits. One that was sent keeps its place until its answer.
   *
   * @param statement is called in its turn, with a way to ask whether it has been cancelled
   */
  static <T> Mono<T> send(Transaction transaction, Function<BooleanSupplier, Mono<T>> statement) {
    if (transaction.given() instanceof BlockingConnection blocking) {
      return sendBlocking(blocking, statement);
    }
    return Mono.create(
        sink -> {
          AtomicBoolean cancelled = new AtomicBoolean();
          sink.onCancel(() -> cancelled.set(true));
          Mono<?> turn =
              Mono.defer(() -> cancelled.get() ? Mono.<T>empty() : statement.apply(cancelled::get))
                  .doOnSuccess(sink::success)
                  .doOnError(error -> !cancelled.get(), sink::error)
                  .onErrorComplete()
                  .contextWrite(sink.contextView());
          join(Link.unwrap(transaction.given()), turn).advance(0);
        });
  }

  /**
   * Takes the turn on this thread if it may block. The answer is signalled outside the line's loop,
   * where the subscriber is free to wait for another statement.
   */
  private static <T> Mono<T> sendBlocking(
      BlockingConnection connection, Function<BooleanSupplier, Mono<T>> statement) {
    Executor elsewhere = Schedulers.boundedElastic()::schedule;
    return Mono.create(
        sink -> {
          AtomicBoolean cancelled = new AtomicBoolean();
          sink.onCancel(() -> cancelled.set(true));
          CompletableFuture<@Nullable T> answer = new CompletableFuture<>();
          Mono<?> turn =
              Mono.defer(() -> cancelled.get() ? Mono.<T>empty() : statement.apply(cancelled::get))
                  .doOnSuccess(answer::complete)
                  .doOnError(answer::completeExceptionally)
                  .onErrorComplete();
          Line line = join(connection.identity(), turn);
          if (Schedulers.isInNonBlockingThread()) {
            elsewhere.execute(() -> line.advance(0));
          } else {
            line.advance(0);
          }
          var unused =
              answer.whenCompleteAsync(
                  (value, error) -> {
                    if (error == null) {
                      sink.success(value);
                    } else if (!cancelled.get()) {
                      sink.error(error);
                    }
                  },
                  answer.isDone() ? Runnable::run : elsewhere);
        });
  }

  private static Line join(Object connection, Mono<?> turn) {
    synchronized (LINES) {
      Line line = LINES.computeIfAbsent(connection, Line::new);
      line.waiting.add(turn);
      return line;
    }
  }

  private static final class Line {
    private final Object connection;
    private final Queue<Mono<?>> waiting = new ArrayDeque<>();
    private int unanswered;
    private boolean advancing;

    Line(Object connection) {
      this.connection = connection;
    }

    // One caller loops for all, since a long line of turns that end at once would fill the stack.
    void advance(int answered) {
      synchronized (LINES) {
        unanswered -= answered;
        if (advancing) {
          return;
        }
        advancing = true;
      }
      for (Mono<?> turn = next(); turn != null; turn = next()) {
        turn.doFinally(signal -> advance(1)).subscribe();
      }
    }

    private @Nullable Mono<?> next() {
      synchronized (LINES) {
        if (unanswered < MAX_UNANSWERED && !waiting.isEmpty()) {
          unanswered++;
          return waiting.remove();
        }
        advancing = false;
        if (unanswered == 0) {
          LINES.remove(connection, this);
        }
        return null;
      }
    }
  }
}
