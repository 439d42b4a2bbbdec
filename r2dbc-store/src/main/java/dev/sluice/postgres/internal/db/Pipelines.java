package dev.sluice.postgres.internal.db;

import java.util.ArrayDeque;
import java.util.HashMap;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/**
 * Sends each transaction's statements a few at a time. The driver queues only 256 for a connection
 * and fails the next, and the application's own statements need room there too.
 */
final class Pipelines {
  private static final int MAX_UNANSWERED = 32;

  private final Map<Transaction, Line> lines = new HashMap<>();

  /** A cancel drops a statement that waits. One that was sent keeps its place until its answer. */
  <T> Mono<T> send(Transaction transaction, Mono<T> statement) {
    return Mono.create(
        sink -> {
          AtomicBoolean cancelled = new AtomicBoolean();
          sink.onCancel(() -> cancelled.set(true));
          Mono<?> turn =
              Mono.defer(() -> cancelled.get() ? Mono.<T>empty() : statement)
                  .doOnSuccess(sink::success)
                  .doOnError(error -> !cancelled.get(), sink::error)
                  .onErrorComplete()
                  .contextWrite(sink.contextView());
          join(transaction, turn).advance(0);
        });
  }

  private synchronized Line join(Transaction transaction, Mono<?> turn) {
    Line line = lines.computeIfAbsent(transaction, Line::new);
    line.waiting.add(turn);
    return line;
  }

  private final class Line {
    private final Transaction transaction;
    private final Queue<Mono<?>> waiting = new ArrayDeque<>();
    private int unanswered;
    private boolean advancing;

    Line(Transaction transaction) {
      this.transaction = transaction;
    }

    // One caller loops for all, since a long line of turns that end at once would fill the stack.
    void advance(int answered) {
      synchronized (Pipelines.this) {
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
      synchronized (Pipelines.this) {
        if (unanswered < MAX_UNANSWERED && !waiting.isEmpty()) {
          unanswered++;
          return waiting.remove();
        }
        advancing = false;
        if (unanswered == 0) {
          lines.remove(transaction, this);
        }
        return null;
      }
    }
  }
}
