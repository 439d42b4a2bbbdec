package dev.sluice.internal.memory;

import dev.sluice.Outcome;
import dev.sluice.internal.store.Claims;
import dev.sluice.internal.store.Ending;
import dev.sluice.internal.store.Lane;
import dev.sluice.internal.store.QueueSet;
import dev.sluice.internal.store.StartLimits;
import dev.sluice.internal.store.StoredJob;
import dev.sluice.internal.store.Verdict;
import java.time.Duration;
import java.util.Collection;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** Takes jobs and writes what became of them. */
record MemoryClaims(Operations operations, Tables tables, Transitions transitions)
    implements Claims {
  private static final Claimed NO_LEASE =
      new Claimed(false, List.of(), List.of(), List.of(), List.of(), List.of(), Set.of(), Set.of());

  @Override
  public Mono<LaneHeads> laneHeads(QueueSet queues, Set<String> types) {
    return operations.call(
        () -> {
          Map<LaneIndex.Name, Lane> heads = new LinkedHashMap<>();
          Set<String> unhandled = new HashSet<>();
          boolean suspects = false;
          for (JobRow job : readyIn(queues)) {
            if (!types.contains(job.type)) {
              unhandled.add(job.type);
            } else if (job.isSuspect()) {
              suspects = true;
            } else {
              heads.putIfAbsent(LaneIndex.Name.of(job), job.position());
            }
          }
          return new LaneHeads(List.copyOf(heads.values()), false, suspects, unhandled);
        });
  }

  private List<JobRow> readyIn(QueueSet queues) {
    return tables.lanes.ready.entrySet().stream()
        .filter(lane -> queues.contains(lane.getKey().queue()))
        .map(Map.Entry::getValue)
        .map(NavigableMap::values)
        .flatMap(Collection::stream)
        .filter(job -> !tables.isPaused(job) && job.lockedBy == null)
        .toList();
  }

  @Override
  public Mono<Claimed> claim(Request request) {
    return claiming(request, Claiming::fromLanes);
  }

  @Override
  public Mono<Claimed> claimSuspect(Request request, QueueSet queues) {
    return claiming(
        request,
        claiming ->
            claiming.oneOf(
                readyIn(queues).stream()
                    .filter(JobRow::isSuspect)
                    .sorted(JobRow.IN_LINE)
                    .toList()));
  }

  private Mono<Claimed> claiming(Request request, Function<Claiming, Claimed> take) {
    return operations.call(
        () -> {
          ProcessRow process = tables.processes.get(request.owner());
          if (process == null
              || !process.isLive(tables.now)
              || process.recoveredSerials.contains(request.serial())) {
            return NO_LEASE;
          }
          Set<Long> unwritten = new HashSet<>();
          for (Ending success : request.successes()) {
            // One that someone has asked to end may come to something else.
            JobRow job = tables.jobs.get(success.id());
            if (job == null
                || job.endRequest != null
                || !write(request.owner(), success).equals(new Verdict.Written(success.kind()))) {
              unwritten.add(success.id());
            }
          }
          request.rekeyed().forEach(this::rekey);
          tables.lines.expire(tables.now);
          transitions.wake();
          return take.apply(new Claiming(tables, transitions, process, request, unwritten));
        });
  }

  private void rekey(long id, StartLimits limits) {
    JobRow job = tables.jobs.get(id);
    if (job != null && job.isWaiting()) {
      transitions.rekey(job, limits);
    }
  }

  @Override
  public Mono<Void> recover(long owner, long serial) {
    return operations.run(
        () -> {
          ProcessRow process = tables.processes.get(owner);
          if (process == null) {
            return;
          }
          process.recoveredSerials.add(serial);
          for (JobRow job : List.copyOf(process.jobs)) {
            if (job.serial == serial) {
              transitions.takeBack(job, Outcome.Kind.RELEASED, null);
            }
          }
        });
  }

  @Override
  public Mono<List<Verdict>> finish(long owner, List<Ending> endings) {
    return operations.call(() -> endings.stream().map(ending -> write(owner, ending)).toList());
  }

  private Verdict write(long owner, Ending ending) {
    JobRow job = tables.jobs.get(ending.id());
    if (job == null) {
      return Verdict.Unwritten.LOST;
    } else if (!job.isOwned(owner, ending.claim())) {
      Outcome.Kind earlier = job.written.get(ending.claim());
      return earlier == null ? Verdict.Unwritten.LOST : new Verdict.Written(earlier);
    } else if (job.isInTransaction()) {
      return Verdict.Unwritten.LOCKED;
    }
    Outcome.Kind kind = transitions.end(job, ending);
    if (kind != Outcome.Kind.SNOOZED && kind != Outcome.Kind.RELEASED) {
      job.written.put(ending.claim(), kind);
    }
    return new Verdict.Written(kind);
  }

  @Override
  public Mono<Void> completeInTransaction(long owner, Ending success, Duration maxIdle) {
    Mono<Void> complete =
        operations.change(
            transaction -> {
              JobRow job = owned(owner, success.id(), success.claim());
              if (job == null || job.completedBy != null) {
                throw new IllegalStateException(
                    "Job "
                        + success.id()
                        + " is already complete, or no longer belongs to this process; let the"
                        + " transaction roll back");
              }
              job.completedBy = transaction;
              transaction.onEnd(() -> job.completedBy = null);
              transaction.onCommit(
                  () -> {
                    // The entries of this transaction, later ones too, commit with it.
                    if (job.journal != null) {
                      job.journal.uncommitted.values().removeIf(transaction::equals);
                    }
                    write(owner, success);
                  });
            });
    return operations
        .active()
        .flatMap(
            active ->
                active
                    ? complete
                    : Mono.error(
                        new IllegalStateException(
                            "completeInTransaction needs a transaction; subscribe to it inside"
                                + " InMemoryStore.inTransaction, or in a @Transactional method under @InMemorySluice")));
  }

  @Override
  public Mono<Boolean> checkpoint(long owner, long id, int claim, String cursor) {
    return operations.join(
        transaction -> {
          JobRow job = owned(owner, id, claim);
          if (job != null) {
            transaction.onCommit(() -> job.checkpoint = cursor);
          }
          return job != null;
        });
  }

  @Override
  public Mono<Void> progress(long owner, long id, int claim, long done, long total) {
    return operations.run(
        () -> {
          JobRow job = owned(owner, id, claim);
          if (job != null && job.completedBy == null) {
            job.progress = new StoredJob.Progress(done, total);
          }
        });
  }

  private @Nullable JobRow owned(long owner, long id, int claim) {
    JobRow job = tables.jobs.get(id);
    return job != null && job.isOwned(owner, claim) ? job : null;
  }
}
