package dev.sluice.internal.store;

import dev.sluice.AttemptInfo;
import dev.sluice.JobFilter;
import dev.sluice.WaitReason;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Reads jobs. */
public interface Queries {
  Mono<StoredJob> find(long id);

  /** The batch's step of this name; empty if there is none. */
  Mono<StoredJob> step(long batchId, String name);

  /**
   * Matching jobs, newest first. With a time limit it may stop early, but always gets somewhere.
   */
  Mono<Page> page(JobFilter filter, int size, @Nullable Duration timeLimit);

  Mono<Long> count(JobFilter filter);

  Flux<AttemptInfo> attempts(long id);

  Flux<WaitReason> why(long id);

  /**
   * Emits those of the jobs that have finished and the ids of those that have not; the rest are
   * unknown. Each unfinished one will be followed by a {@link Signal.JobFinished}.
   */
  Mono<Watched> watch(Collection<Long> ids);

  /** See {@code JobPage}. */
  record Page(List<StoredJob> jobs, OptionalLong next, boolean cutShort) {}

  /** See {@link #watch}. */
  record Watched(List<StoredJob> finished, Set<Long> unfinished) {}
}
