package dev.sluice.internal.store;

import dev.sluice.JobFilter;
import dev.sluice.Jobs;
import java.time.Instant;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** Changes jobs on request, as {@link Jobs} describes. */
public interface Actions {
  /** The error of a job that was cancelled on request. */
  String CANCELLED = "Cancelled on request";

  /** The error of a job that was discarded on request. */
  String DISCARDED = "Discarded on request";

  /**
   * Emits how many jobs took the action. Outside a transaction, slots, batches and workflows are
   * settled by then; inside one, by a tick after the commit.
   *
   * @param prefix what a job's queue must start with
   * @param time the new time, for {@link Action#RESCHEDULE} alone
   */
  Mono<Long> apply(Action action, JobFilter filter, String prefix, @Nullable Instant time);

  /** The changes. */
  enum Action {
    RETRY,
    RUN_NOW,
    RESCHEDULE,
    PAUSE,
    RESUME,
    DISCARD,
    CANCEL,
    DELETE,
    ERASE
  }
}
