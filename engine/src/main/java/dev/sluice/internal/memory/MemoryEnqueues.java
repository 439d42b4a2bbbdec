package dev.sluice.internal.memory;

import dev.sluice.EnqueueResult;
import dev.sluice.Limit;
import dev.sluice.internal.store.Accepted;
import dev.sluice.internal.store.Enqueues;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Refused;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import reactor.core.publisher.Mono;

/** Stores new jobs, if their tickets admit them. */
final class MemoryEnqueues implements Enqueues {
  private final Operations operations;
  private final Tables tables;
  private final Transitions transitions;

  MemoryEnqueues(Operations operations, Tables tables, Transitions transitions) {
    this.operations = operations;
    this.tables = tables;
    this.transitions = transitions;
  }

  @Override
  public Mono<List<EnqueueResult>> insert(List<NewJob> jobs) {
    return operations.join(
        transaction -> jobs.stream().map(job -> insert(job, transaction, row -> {})).toList());
  }

  /** Calls {@code onStored} only if the job gets a row of its own. */
  EnqueueResult insert(NewJob job, Transaction transaction, Consumer<JobRow> onStored) {
    EnqueueResult refusal = null;
    for (NewJob.Ticket ticket : job.tickets()) {
      List<JobRow> holders = tables.tickets.holders(ticket.key(), tables.now);
      if (holders.size() < ticket.max()) {
        continue;
      }
      List<JobRow> visible = holders.stream().filter(row -> row.isVisibleTo(transaction)).toList();
      Optional<JobRow> twin =
          visible.stream()
              .filter(row -> row.isWaiting() && row.type.equals(job.type()))
              .reduce((a, b) -> b);
      if (ticket.replacing() && twin.isPresent()) {
        transaction.onCommit(() -> replace(twin.get(), job));
        return new Accepted(twin.get().id, true);
      } else if (refusal == null) {
        refusal = Refused.byLimit(ticket, visible.stream().mapToLong(row -> row.id).findFirst());
      }
    }
    if (refusal != null) {
      return refusal;
    }
    JobRow row = store(job, transaction);
    onStored.accept(row);
    return new Accepted(row.id, false);
  }

  private JobRow store(NewJob job, Transaction transaction) {
    JobRow row = transitions.create(job);
    row.insertedBy = transaction;
    tables.tickets.take(row, tables.now);
    transaction.onCommit(
        () -> {
          row.insertedBy = null;
          transitions.admit(row);
        });
    transaction.onRollback(
        () -> {
          tables.jobs.remove(row.id);
          tables.tickets.giveUp(row, Limit.Kind.values());
        });
    return row;
  }

  private void replace(JobRow twin, NewJob job) {
    if (twin.isWaiting()) {
      transitions.move(
          twin,
          () -> {
            twin.args = job.args();
            twin.checkpoint = null;
            twin.meta = job.meta();
            twin.limits = job.limits();
            twin.setTime(JobRow.timeOf(job, tables.now));
          });
    } else {
      // The twin started while the transaction was open, so these arguments need a job after all.
      operations.alone(own -> store(job, own));
    }
  }
}
