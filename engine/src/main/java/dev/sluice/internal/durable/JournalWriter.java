package dev.sluice.internal.durable;

import dev.sluice.internal.enqueue.Coalescer;
import dev.sluice.internal.enqueue.Enqueuer;
import dev.sluice.internal.loop.StoreRetries;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.store.Journals;
import dev.sluice.internal.store.Journals.Holder;
import dev.sluice.internal.store.Journals.Reply;
import dev.sluice.internal.store.Journals.Run;
import dev.sluice.internal.store.Journals.Status;
import dev.sluice.internal.store.Journals.Wait;
import dev.sluice.internal.store.Storage;
import dev.sluice.internal.store.Transactions;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import java.util.function.BooleanSupplier;
import java.util.function.Function;
import java.util.function.ToLongFunction;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/**
 * Lets an engine's durable jobs share their calls to the store, and repeats a call through an
 * outage or a lock for as long as it is wanted. Replies come on a handler thread.
 */
public final class JournalWriter {
  private static final int MAX_ITEMS = 1_000;
  private static final int MAX_JOURNALS = 200;
  private static final long MAX_TEXT = 4_000_000;
  private static final long FIRST_LOCKED_PAUSE = TimeUnit.MILLISECONDS.toNanos(1);
  private static final int LOCKED_DOUBLINGS = 8;

  final Journals journals;
  final Transactions transactions;
  final Enqueuer enqueuer;
  final Timers timers;
  final Executor executor;
  private final Coalescer<Holder, Reply> reads;
  private final Coalescer<Run, Reply> runs;
  private final Coalescer<Wait, Reply> waits;
  private final Scheduler handlers;
  private volatile boolean crashing;

  public JournalWriter(Storage storage, Enqueuer enqueuer) {
    this.enqueuer = enqueuer;
    journals = storage.journals();
    transactions = storage.transactions();
    timers = new Timers(storage.timers());
    executor = storage.handlers();
    handlers = Schedulers.fromExecutor(executor);
    reads = shared(journals::open, MAX_JOURNALS, job -> 0);
    runs =
        shared(journals::record, MAX_ITEMS, run -> run.value() == null ? 0 : run.value().length());
    waits =
        shared(
            journals::begin,
            MAX_ITEMS,
            wait -> wait.child() == null ? 0 : wait.child().args().length());
  }

  /** For the test kit: whether each handler is to start again after each entry that it writes. */
  public void crashAfterEachEntry(boolean on) {
    crashing = on;
  }

  boolean crashesAfterEachEntry() {
    return crashing;
  }

  Mono<Reply> open(Holder job, BooleanSupplier wanted) {
    return persist(reads.submit(job), wanted, 0);
  }

  Mono<Reply> record(Run run, BooleanSupplier wanted) {
    return persist(runs.submit(run), wanted, 0);
  }

  Mono<Reply> recordAlone(Run run) {
    return journals.recordAlone(run).publishOn(handlers);
  }

  /** A child with tickets may wait for a rival's transaction, so it shares no write. */
  Mono<Reply> begin(Wait wait, BooleanSupplier wanted) {
    boolean alone = wait.child() != null && !wait.child().tickets().isEmpty();
    return persist(
        alone
            ? journals.begin(List.of(wait)).map(replies -> replies.get(0)).publishOn(handlers)
            : waits.submit(wait),
        wanted,
        0);
  }

  private <I> Coalescer<I, Reply> shared(
      Function<List<I>, Mono<List<Reply>>> call, int maxItems, ToLongFunction<I> text) {
    return new Coalescer<>(call, maxItems, MAX_TEXT, text, 1, executor, Runnable::run);
  }

  private Mono<Reply> persist(Mono<Reply> call, BooleanSupplier wanted, int tries) {
    return call.materialize()
        .flatMap(
            signal -> {
              Reply reply = signal.get();
              Throwable error = signal.getThrowable();
              boolean passes =
                  error == null
                      ? reply != null && reply.status() == Status.LOCKED
                      : StoreRetries.isTemporary(error);
              if (!passes || !wanted.getAsBoolean()) {
                return error == null ? Mono.justOrEmpty(reply) : Mono.error(error);
              }
              long pause =
                  error == null
                      ? FIRST_LOCKED_PAUSE << Math.min(tries, LOCKED_DOUBLINGS)
                      : StoreRetries.pause(tries + 1L);
              return Mono.delay(Duration.ofNanos(pause), timers.scheduler())
                  .then(Mono.defer(() -> persist(call, wanted, tries + 1)));
            });
  }
}
