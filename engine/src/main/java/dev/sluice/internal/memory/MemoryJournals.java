package dev.sluice.internal.memory;

import dev.sluice.EnqueueResult;
import dev.sluice.JobFilter;
import dev.sluice.JournalEntry;
import dev.sluice.internal.codec.Meta;
import dev.sluice.internal.store.Accepted;
import dev.sluice.internal.store.EncryptionRecords;
import dev.sluice.internal.store.Journals;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.StoredEntry;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** Stores journals and signals. */
record MemoryJournals(
    Operations operations, Tables tables, Suspensions suspensions, MemoryEnqueues enqueues)
    implements Journals {

  @Override
  public Mono<List<Reply>> open(List<Holder> jobs) {
    return each(
        jobs,
        Function.identity(),
        (holder, job) -> {
          job.journal().endWaits(job.journal().open(), false, tables.now);
          return new Reply(Status.HELD, entriesOf(job, null), null);
        });
  }

  @Override
  public Mono<List<Reply>> record(List<Run> runs) {
    return each(
        runs,
        Run::holder,
        (run, job) -> {
          job.journal().entries.putIfAbsent(run.name(), entryOf(run));
          return Reply.of(Status.HELD);
        });
  }

  @Override
  public Mono<Reply> recordAlone(Run run) {
    return operations.join(
        transaction -> {
          JobRow job = held(run.holder());
          if (job == null) {
            return Reply.of(Status.LOST);
          }
          JournalRows journal = job.journal();
          if (journal.entries.putIfAbsent(run.name(), entryOf(run)) != null) {
            return Reply.of(Status.REPEATED);
          }
          journal.uncommitted.put(run.name(), transaction);
          transaction.onEnd(() -> journal.uncommitted.remove(run.name()));
          transaction.onRollback(() -> journal.entries.remove(run.name()));
          return Reply.of(Status.HELD);
        });
  }

  @Override
  public Mono<List<Reply>> begin(List<Wait> waits) {
    return each(waits, Wait::holder, this::begin);
  }

  private Reply begin(Wait wait, JobRow job) {
    JournalRows journal = job.journal();
    if (!journal.entries.containsKey(wait.name())) {
      NewJob wanted = wait.child();
      EnqueueResult result =
          wanted == null ? null : operations.alone(own -> enqueues.insert(wanted, own, row -> {}));
      if (result != null && !result.accepted()) {
        return new Reply(Status.HELD, List.of(), result);
      } else if (result != null) {
        JobRow child = Objects.requireNonNull(tables.jobs.get(result.id()));
        journal.children.put(wait.name(), child);
        child.journal().parents.add(job);
      }
      StoredEntry entry = entryOf(wait, result);
      journal.entries.put(wait.name(), entry);
      journal.endWaits(List.of(entry), true, tables.now);
      return new Reply(Status.HELD, List.of(entryNamed(job, wait.name())), result);
    }
    StoredEntry earlier = entryNamed(job, wait.name());
    return new Reply(
        Status.HELD,
        List.of(earlier),
        earlier.childId().isEmpty() ? null : new Accepted(earlier.childId().getAsLong(), false));
  }

  @Override
  public Mono<Boolean> isLocked(long id) {
    return operations.call(
        () -> Optional.ofNullable(tables.jobs.get(id)).filter(JobRow::isInTransaction).isPresent());
  }

  @Override
  public Mono<List<StoredEntry>> read(long id) {
    return operations.join(
        reader -> {
          JobRow job = tables.jobs.get(id);
          return job == null ? List.of() : entriesOf(job, reader);
        });
  }

  @Override
  public Mono<Long> parent(long id) {
    return operations
        .call(
            () ->
                Stream.ofNullable(tables.jobs.get(id))
                    .flatMap(job -> job.journal().parents.stream().filter(it -> calls(it, job)))
                    .map(parent -> parent.id)
                    .min(Comparator.naturalOrder()))
        .flatMap(Mono::justOrEmpty);
  }

  private boolean calls(JobRow parent, JobRow child) {
    return tables.jobs.containsKey(parent.id) && parent.journal().children.containsValue(child);
  }

  @Override
  public Mono<List<Long>> withKey(String key, @Nullable String type, String prefix) {
    return operations.call(
        () ->
            tables.tickets.withKey(key).stream()
                .filter(job -> job.queue.startsWith(prefix))
                .filter(job -> type == null || tables.formerNames.namesOf(type).contains(job.type))
                .map(job -> job.id)
                .toList());
  }

  @Override
  public Mono<Long> signal(JobFilter filter, String prefix, String name, String value) {
    return operations.join(
        transaction -> {
          List<JobRow> jobs =
              MatchingJobs.of(tables, filter, transaction)
                  .filter(job -> !job.isFinished() && job.queue.startsWith(prefix))
                  .toList();
          if (!value.equals("true") && !EncryptionRecords.isSealed(value)) {
            jobs.forEach(MemoryJournals::requirePlain);
          }
          long takers = 0;
          for (JobRow job : jobs) {
            JournalRows journal = job.journal();
            if (!journal.signals.containsKey(name) && journal.signalsOnTheirWay.add(name)) {
              JournalRows.Answer signal = new JournalRows.Answer(tables.now, value, null);
              transaction.onEnd(() -> journal.signalsOnTheirWay.remove(name));
              transaction.onCommit(
                  () -> {
                    journal.signals.put(name, signal);
                    suspensions.resumeIfAnswered(job);
                  });
              takers++;
            }
          }
          return takers;
        });
  }

  private static void requirePlain(JobRow job) {
    if (Meta.parse(job.meta).isEncrypted()) {
      throw new IllegalArgumentException(
          "Job "
              + job.id
              + " is encrypted, so only an engine that has the keyring can send it a value other than true");
    }
  }

  @Override
  public Mono<Boolean> endSleep(long id, String name) {
    return operations.join(
        transaction -> {
          JobRow job = tables.jobs.get(id);
          if (job == null || !isAsleep(job, name)) {
            return false;
          }
          transaction.onCommit(() -> wake(job, name));
          return true;
        });
  }

  private void wake(JobRow job, String name) {
    if (isAsleep(job, name)) {
      job.journal().rewrite(entryNamed(job, name), Optional.of(now()), 0, null);
      if (job.isSuspended(tables.now) && job.journal().awaited.contains(name)) {
        suspensions.resume(job);
      }
    }
  }

  private boolean isAsleep(JobRow job, String name) {
    StoredEntry entry = job.journal().entries.get(name);
    return job.isWaiting()
        && entry != null
        && entry.kind() == JournalEntry.Kind.SLEEP
        && JournalRows.dueOf(entry) > tables.now;
  }

  private <I> Mono<List<Reply>> each(
      List<I> items, Function<I, Holder> holder, BiFunction<I, JobRow, Reply> serve) {
    return operations.call(
        () -> {
          List<Reply> replies = new ArrayList<>(items.size());
          for (I item : items) {
            JobRow job = held(holder.apply(item));
            replies.add(job == null ? Reply.of(Status.LOST) : serve.apply(item, job));
          }
          return replies;
        });
  }

  private @Nullable JobRow held(Holder holder) {
    JobRow job = tables.jobs.get(holder.id());
    return job != null && job.isOwned(holder.owner(), holder.claim()) ? job : null;
  }

  private static StoredEntry entryNamed(JobRow job, String name) {
    return Objects.requireNonNull(job.journal().entries.get(name));
  }

  private static List<StoredEntry> entriesOf(JobRow job, @Nullable Transaction reader) {
    JournalRows journal = job.journal();
    return journal.entries.values().stream()
        .filter(
            entry -> Objects.equals(journal.uncommitted.getOrDefault(entry.name(), reader), reader))
        .sorted(Comparator.comparingInt(StoredEntry::position))
        .toList();
  }

  private StoredEntry entryOf(Run run) {
    return new StoredEntry(
        run.name(),
        JournalEntry.Kind.RUN,
        run.position(),
        run.position(),
        Micros.instant(tables.now - run.took()),
        Optional.of(now()),
        Optional.empty(),
        OptionalLong.empty(),
        Optional.ofNullable(run.value()),
        Optional.empty(),
        null);
  }

  private StoredEntry entryOf(Wait wait, @Nullable EnqueueResult child) {
    return new StoredEntry(
        wait.name(),
        wait.kind(),
        wait.position(),
        0,
        now(),
        Optional.empty(),
        Optional.ofNullable(wait.delay())
            .map(delay -> Micros.instant(tables.now + Micros.of(delay)))
            .or(() -> Optional.ofNullable(wait.until())),
        child == null ? OptionalLong.empty() : OptionalLong.of(child.id()),
        Optional.empty(),
        Optional.empty(),
        null);
  }

  private Instant now() {
    return Micros.instant(tables.now);
  }
}
