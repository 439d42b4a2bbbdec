package dev.sluice.internal.durable;

import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.JobType;
import dev.sluice.JournalEntry;
import dev.sluice.internal.enqueue.Destination;
import dev.sluice.internal.enqueue.Enqueuer;
import dev.sluice.internal.store.Journals;
import dev.sluice.internal.store.Journals.Reply;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Refused;
import java.lang.reflect.Type;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.core.publisher.MonoSink;
import reactor.core.scheduler.Schedulers;

/** A sleep, or a wait for a signal or a child. */
final class WaitStep<T> extends Step<T> {
  /** What a wait is for. */
  record Goal(
      JournalEntry.Kind kind,
      @Nullable Instant until,
      @Nullable Duration delay,
      @Nullable Job<?> child) {}

  private final Goal goal;

  WaitStep(Journal journal, String name, Goal goal, Type type, MonoSink<T> sink) {
    super(journal, name, goal.kind(), type, sink);
    this.goal = goal;
  }

  @Override
  T read(String stored, Type valueType, String what) {
    Job<?> child = goal.child();
    if (child == null && !stored.equals("true")) { // The one signal that may be sent with no keys.
      return journal.values.read(stored, valueType, what);
    }
    JobType<?> owner = child == null ? journal.values.type() : child.type();
    return journal.values.readFrom(owner, stored, valueType, what);
  }

  @Override
  void begin() {
    int position = journal.place(this, null);
    Job<?> child = goal.child();
    journal.write(this, child == null ? store(position, null) : call(position, child), this::begun);
  }

  private Mono<Reply> store(int position, @Nullable NewJob child) {
    return journal.writer.begin(
        new Journals.Wait(journal.holder, position, name, kind, goal.until(), goal.delay(), child),
        journal::isOpen);
  }

  /** The child goes through its hooks as any job does, and is stored with the entry. */
  private Mono<Reply> call(int position, Job<?> child) {
    Enqueuer enqueuer = journal.writer.enqueuer;
    AtomicReference<@Nullable Reply> stored = new AtomicReference<>();
    Destination withEntry =
        entries ->
            entries.isEmpty()
                ? Mono.just(List.of())
                : store(position, entries.get(0).encoded())
                    .doOnNext(stored::set)
                    .map(reply -> List.of(resultOf(reply)));
    return enqueuer
        .prepare(List.of(child))
        .flatMap(entries -> enqueuer.deliver(entries, withEntry))
        .map(
            results ->
                Objects.requireNonNullElseGet(
                    stored.get(), () -> new Reply(Journals.Status.HELD, List.of(), results.get(0))))
        .contextWrite(sink.contextView())
        .publishOn(Schedulers.fromExecutor(journal.writer.executor));
  }

  private static EnqueueResult resultOf(Reply reply) {
    return Objects.requireNonNullElseGet(
        reply.child(), () -> Refused.byVeto("Its parent is no longer this process's"));
  }

  private void begun(Reply reply) {
    if (!reply.entries().isEmpty()) {
      journal.answered(this, reply.entries().get(0));
      return;
    }
    String why = resultOf(reply).refusal().map(EnqueueResult.Refusal::reason).orElse("");
    journal.failed(
        this, new IllegalStateException("The child of " + this + " was refused. " + why));
  }
}
