package dev.sluice.internal.durable;

import dev.sluice.JournalEntry;
import dev.sluice.internal.store.Journals;
import dev.sluice.internal.store.Journals.Reply;
import dev.sluice.internal.store.StoredEntry;
import java.lang.reflect.Type;
import java.time.Instant;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;
import reactor.core.Disposable;
import reactor.core.Disposables;
import reactor.core.publisher.Mono;
import reactor.core.publisher.MonoSink;
import reactor.util.context.Context;

/** Work that is done until its entry is written, and never after. */
final class RunStep<T> extends Step<T> {
  private final Mono<? extends T> work;
  private final boolean inTransaction;
  private final Disposable.Swap working = Disposables.swap();
  private boolean alone;
  private long startedAt;
  private @Nullable T fresh;

  RunStep(
      Journal journal,
      String name,
      Type type,
      Mono<? extends T> work,
      boolean inTransaction,
      MonoSink<T> sink) {
    super(journal, name, JournalEntry.Kind.RUN, type, sink);
    this.work = work;
    this.inTransaction = inTransaction;
  }

  /** Any thread may call it. */
  void stopWorking() {
    working.dispose();
  }

  boolean isInTransaction() {
    return inTransaction;
  }

  @Override
  T read(String stored, Type valueType, String what) {
    return journal.values.read(stored, valueType, what);
  }

  @Override
  void begin() {
    boolean doubtful = journal.mayHaveWritten(name);
    alone = inTransaction || doubtful;
    phase = Phase.WORKING;
    startedAt = journal.writer.timers.now();
    if (working.isDisposed()) {
      return;
    }
    working.update(
        (doubtful ? unlessWritten() : work)
            .singleOptional()
            .subscribe(
                value -> journal.post(() -> worked(value.orElse(null))),
                thrown -> journal.post(() -> journal.failed(this, thrown)),
                null,
                Context.of(sink.contextView()).put(RunStep.class, this)));
  }

  /** A transaction of this attempt wrote the name, and only the store knows if that committed. */
  private Mono<T> unlessWritten() {
    return journal
        .writer
        .journals
        .read(journal.holder.id())
        .flatMap(
            entries -> {
              if (entries.stream().noneMatch(stored -> stored.name().equals(name))) {
                return work;
              }
              journal.end(Journal.repeated(name));
              return Mono.never();
            });
  }

  private void worked(@Nullable T value) {
    if (cancelled) {
      return;
    }
    // The first run goes on with what a replay would read, so the two cannot differ.
    String json = encode(value);
    fresh = decode(json);
    long took = Math.max(0, journal.writer.timers.now() - startedAt) / 1_000;
    Journals.Run run =
        new Journals.Run(journal.holder, journal.place(this, json), name, json, took);
    Mono<Reply> write =
        alone
            ? journal.writer.recordAlone(run).contextWrite(sink.contextView())
            : journal.writer.record(run, journal::isOpen);
    journal.write(this, write, reply -> journal.answered(this, entryOf(run)));
  }

  /** Its times are the store's to give, and nothing here reads them. */
  private StoredEntry entryOf(Journals.Run run) {
    return new StoredEntry(
        name,
        kind,
        run.position(),
        run.position(),
        Instant.EPOCH,
        Optional.of(Instant.EPOCH),
        Optional.empty(),
        OptionalLong.empty(),
        Optional.ofNullable(run.value()),
        Optional.empty(),
        null);
  }

  @Override
  void answer(StoredEntry ended) {
    if (fresh == null) {
      super.answer(ended);
    } else {
      sink.success(fresh);
    }
  }
}
