package dev.sluice.internal.memory;

import dev.sluice.EnqueueResult;
import dev.sluice.JobBatch;
import dev.sluice.internal.store.BatchRecords;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Signal;
import dev.sluice.internal.store.StoredBatch;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.NoSuchElementException;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** Stores batches. A change shows at once, so that its transaction can read it back. */
record MemoryBatches(Operations operations, Tables tables, MemoryEnqueues enqueues)
    implements BatchRecords {
  @Override
  public Mono<List<Created>> create(List<NewBatch> batches) {
    return operations.join(
        transaction -> batches.stream().map(batch -> create(batch, transaction)).toList());
  }

  private Created create(NewBatch given, Transaction transaction) {
    BatchRow batch =
        new BatchRow(++tables.lastBatchId, given.description(), given.properties(), tables.now);
    batch.callbacks.putAll(given.callbacks());
    batch.paused = given.paused();
    batch.createdBy = transaction;
    batch.changedAt = tables.now;
    batch.sealedAt = given.sealed() ? tables.now : Micros.NEVER;
    tables.batches.put(batch.id, batch);
    transaction.onCommit(() -> batch.createdBy = null);
    transaction.onRollback(() -> tables.batches.remove(batch.id));
    List<EnqueueResult> results =
        given.members().stream().map(member -> add(batch, member, transaction)).toList();
    return new Created(batch.read(), results);
  }

  @Override
  public Mono<List<EnqueueResult>> add(long id, List<Member> members) {
    return operations.join(
        transaction -> {
          BatchRow batch = forWriting(id, transaction);
          checkSteps(batch, members);
          return members.stream().map(member -> add(batch, member, transaction)).toList();
        });
  }

  private static void checkSteps(BatchRow batch, List<Member> members) {
    Set<String> added = new HashSet<>();
    for (Member member : members) {
      String step = member.step();
      for (String parent : member.dependsOn()) {
        if (!batch.stepNames.contains(parent) && !added.contains(parent)) {
          throw new IllegalArgumentException(
              "Step \"" + step + "\" depends on \"" + parent + "\", which is not in the batch");
        }
      }
      if (step != null && (batch.stepNames.contains(step) || !added.add(step))) {
        throw new IllegalArgumentException(
            "The batch already has a step \"" + step + "\"; give each its own name");
      }
    }
  }

  private EnqueueResult add(BatchRow batch, Member member, Transaction transaction) {
    String step = member.step();
    if (step != null) {
      batch.stepNames.add(step);
      transaction.onRollback(
          () -> {
            batch.stepNames.remove(step);
            batch.steps.remove(step);
          });
    }
    return enqueues.insert(
        member.job(),
        transaction,
        job -> {
          job.batch = batch;
          job.step = step;
          job.dependsOn = member.dependsOn();
          job.regardless = member.regardless();
          job.awaitsSteps = !job.dependsOn.isEmpty();
          batch.total++;
          transaction.onRollback(() -> batch.total--);
          if (step != null) {
            batch.steps.put(step, job);
          }
          for (String parent : job.dependsOn) {
            transaction.onCommit(
                () -> batch.dependants.computeIfAbsent(parent, name -> new ArrayList<>()).add(job));
          }
        });
  }

  @Override
  public Mono<Void> seal(long id) {
    return operations.change(
        transaction -> {
          BatchRow batch = forWriting(id, transaction);
          if (!batch.isSealed()) {
            batch.sealedAt = tables.now;
            transaction.onRollback(() -> batch.sealedAt = Micros.NEVER);
          }
        });
  }

  @Override
  public Mono<Void> arm(long id, Map<JobBatch.Event, NewJob> callbacks) {
    return operations.change(
        transaction -> {
          BatchRow batch = forWriting(id, transaction);
          transaction.onCommit(
              () -> {
                batch.callbacks.putAll(callbacks);
                batch.armed.addAll(List.of(JobBatch.Event.values()));
                batch.discardsWhenArmed = batch.discards;
              });
        });
  }

  @Override
  public Mono<Void> amend(long id, @Nullable String description, @Nullable String properties) {
    return operations.change(
        transaction -> {
          BatchRow batch = forWriting(id, transaction);
          if (properties != null) {
            setProperties(batch, JsonText.merge(batch.properties, properties), transaction);
          }
          if (description != null) {
            String before = batch.description;
            batch.description = description;
            transaction.onRollback(() -> batch.description = before);
          }
        });
  }

  @Override
  public Mono<Boolean> swapProperties(long id, String expected, String properties) {
    return operations.join(
        transaction -> {
          BatchRow batch = forWriting(id, transaction);
          boolean unchanged = batch.properties.equals(expected);
          if (unchanged) {
            setProperties(batch, properties, transaction);
          }
          return unchanged;
        });
  }

  private static void setProperties(BatchRow batch, String properties, Transaction transaction) {
    String before = batch.properties;
    batch.properties = properties;
    transaction.onRollback(() -> batch.properties = before);
  }

  @Override
  public Mono<Void> setPaused(long id, boolean paused) {
    return operations.change(
        transaction -> {
          BatchRow batch = forWriting(id, transaction);
          transaction.onCommit(
              () -> {
                batch.paused = paused;
                tables.lines.changeAll();
                tables.signal(new Signal.Rescan());
              });
        });
  }

  @Override
  public Mono<List<StoredBatch>> find(Collection<Long> ids) {
    return operations.join(
        reader ->
            ids.stream()
                .distinct()
                .map(tables.batches::get)
                .filter(batch -> batch != null && batch.isVisibleTo(reader))
                .map(BatchRow::read)
                .toList());
  }

  /** Here a batch finishes and its callbacks are enqueued in one step. */
  @Override
  public Mono<List<StoredBatch>> awaited(Collection<Long> ids) {
    return find(ids);
  }

  @Override
  public Mono<List<StoredBatch>> page(long idBelow, int size) {
    return operations.join(
        reader ->
            tables.batches.headMap(idBelow, false).descendingMap().values().stream()
                .filter(batch -> batch.isVisibleTo(reader))
                .limit(size)
                .map(BatchRow::read)
                .toList());
  }

  private BatchRow forWriting(long id, Transaction transaction) {
    BatchRow batch = tables.batches.get(id);
    if (batch == null || !batch.isVisibleTo(transaction)) {
      throw new NoSuchElementException("There is no batch " + id);
    }
    batch.writers++;
    transaction.onEnd(
        () -> {
          batch.writers--;
          tables.changedBatches.add(batch);
        });
    return batch;
  }
}
