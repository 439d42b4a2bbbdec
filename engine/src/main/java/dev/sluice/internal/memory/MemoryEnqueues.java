package dev.sluice.internal.memory;

import dev.sluice.EnqueueResult;
import dev.sluice.Limit;
import dev.sluice.internal.store.Accepted;
import dev.sluice.internal.store.Enqueues;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Refused;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** Stores new jobs, if their tickets admit them. */
record MemoryEnqueues(Operations operations, Tables tables, Transitions transitions)
    implements Enqueues {
  @Override
  public Mono<List<EnqueueResult>> insert(List<NewJob> jobs) {
    return operations.join(
        transaction -> jobs.stream().map(job -> insert(job, transaction, row -> {})).toList());
  }

  /** Calls {@code onStored} only if the job gets a row of its own. */
  EnqueueResult insert(NewJob job, Transaction transaction, Consumer<JobRow> onStored) {
    JobRow twin = twinOf(job, transaction);
    List<NewJob.Ticket> needed =
        job.tickets().stream().filter(ticket -> twin == null || lacks(twin, ticket)).toList();
    for (NewJob.Ticket ticket : needed) {
      List<JobRow> holders = tables.tickets.holders(ticket.key(), transaction, tables.now);
      if (holders.size() >= ticket.max()) {
        return Refused.byLimit(
            ticket,
            holders.stream()
                .filter(row -> row.isVisibleTo(transaction))
                .mapToLong(row -> row.id)
                .findFirst());
      }
    }
    if (twin != null) {
      moveTickets(twin, job, needed, transaction);
      long offeredAt = tables.now;
      transaction.onCommit(() -> replace(twin, job, offeredAt));
      return new Accepted(twin.id, true);
    }
    JobRow row = store(job, transaction);
    onStored.accept(row);
    return new Accepted(row.id, false);
  }

  /** The newest job of its type that waits under one of its replacing limits that is full. */
  private @Nullable JobRow twinOf(NewJob job, Transaction transaction) {
    for (NewJob.Ticket ticket : job.tickets()) {
      List<JobRow> holders =
          ticket.replacing()
              ? tables.tickets.holders(ticket.key(), transaction, tables.now)
              : List.of();
      for (int i = holders.size() - 1; i >= 0 && holders.size() >= ticket.max(); i--) {
        JobRow holder = holders.get(i);
        if (holder.isVisibleTo(transaction)
            && holder.isWaiting()
            && (tables.formerNames.namesOf(job.type()).contains(holder.type)
                || ticket.formerTypes().contains(holder.type))) {
          return holder;
        }
      }
    }
    return null;
  }

  private static boolean lacks(JobRow twin, NewJob.Ticket ticket) {
    return !hasKey(twin.tickets, ticket)
        && !(ticket.kind() == Limit.Kind.WAITING && twin.claim > 0);
  }

  private static boolean hasKey(List<NewJob.Ticket> tickets, NewJob.Ticket ticket) {
    return tickets.stream().anyMatch(other -> other.key().equals(ticket.key()));
  }

  private void moveTickets(
      JobRow twin, NewJob job, List<NewJob.Ticket> needed, Transaction transaction) {
    List<NewJob.Ticket> old = twin.tickets;
    old.stream()
        .filter(ticket -> !hasKey(job.tickets(), ticket))
        .forEach(ticket -> tables.tickets.leave(twin, ticket.key(), transaction));
    needed.forEach(ticket -> tables.tickets.take(twin, ticket, transaction, tables.now));
    twin.tickets = job.tickets();
    transaction.onRollback(() -> twin.tickets = old);
  }

  private JobRow store(NewJob job, Transaction transaction) {
    JobRow row = transitions.create(job);
    row.insertedBy = transaction;
    job.tickets().forEach(ticket -> tables.tickets.take(row, ticket, transaction, tables.now));
    transaction.onCommit(
        () -> {
          row.insertedBy = null;
          transitions.admit(row);
        });
    transaction.onRollback(() -> tables.jobs.remove(row.id));
    return row;
  }

  private void replace(JobRow twin, NewJob job, long offeredAt) {
    if (!twin.isWaiting()) {
      // The twin started while the transaction was open, so these arguments need a job after all.
      operations.alone(own -> insert(job, own, row -> {}).accepted() ? twin : store(job, own));
      return;
    }
    transitions.move(
        twin,
        () -> {
          twin.type = job.type();
          twin.queue = job.queue();
          twin.priority = job.priority();
          twin.labels = job.labels();
          twin.tenant = job.tenant();
          twin.args = job.args();
          twin.meta = job.meta();
          twin.limits = job.limits();
          twin.paused |= job.paused();
          twin.checkpoint = null;
          twin.awaitsChild = false;
          if (twin.journal != null) {
            twin.journal.clear();
          }
          twin.progress = null;
          twin.crashes = 0;
          twin.attemptBase = twin.attempts;
          twin.setTime(Math.min(JobRow.timeOf(job, offeredAt), latestTime(twin, job)));
          transitions.reorder(twin, job.limits().order());
        });
  }

  private static long latestTime(JobRow twin, NewJob job) {
    return job.tickets().stream()
        .map(NewJob.Ticket::longestWait)
        .filter(Objects::nonNull)
        .mapToLong(wait -> twin.enqueuedAt + Micros.of(wait))
        .min()
        .orElse(Micros.NEVER);
  }
}
