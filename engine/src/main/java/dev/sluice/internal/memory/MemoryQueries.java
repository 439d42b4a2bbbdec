package dev.sluice.internal.memory;

import dev.sluice.AttemptInfo;
import dev.sluice.JobFilter;
import dev.sluice.WaitReason;
import dev.sluice.internal.store.Queries;
import dev.sluice.internal.store.StoredJob;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Reads jobs. */
record MemoryQueries(Operations operations, Tables tables) implements Queries {
  @Override
  public Mono<StoredJob> find(long id) {
    return about(id, tables::read);
  }

  private <T> Mono<T> about(long id, Function<JobRow, T> reading) {
    return operations
        .join(reader -> MatchingJobs.of(tables, JobFilter.ids(id), reader).findAny().map(reading))
        .flatMap(Mono::justOrEmpty);
  }

  @Override
  public Mono<StoredJob> step(long batchId, String name) {
    return operations
        .call(
            () -> Optional.ofNullable(tables.batches.get(batchId)).map(row -> row.steps.get(name)))
        .flatMap(Mono::justOrEmpty)
        .flatMap(job -> find(job.id));
  }

  @Override
  public Mono<Page> page(JobFilter filter, int size, @Nullable Duration timeLimit) {
    return operations.join(
        reader -> {
          List<JobRow> found = MatchingJobs.of(tables, filter, reader).limit(size + 1L).toList();
          return new Page(
              found.stream().limit(size).map(tables::read).toList(),
              found.size() > size ? OptionalLong.of(found.get(size - 1).id) : OptionalLong.empty(),
              false);
        });
  }

  @Override
  public Mono<Long> count(JobFilter filter) {
    return operations.join(reader -> MatchingJobs.of(tables, filter, reader).count());
  }

  @Override
  public Flux<AttemptInfo> attempts(long id) {
    return about(id, job -> List.copyOf(job.history)).flatMapIterable(attempts -> attempts);
  }

  @Override
  public Flux<WaitReason> why(long id) {
    return about(id, job -> new Explanation(tables, job).reasons())
        .flatMapIterable(reasons -> reasons);
  }

  @Override
  public Mono<Watched> watch(Collection<Long> ids) {
    return operations.join(
        reader -> {
          Watched watched = new Watched(new ArrayList<>(), new HashSet<>());
          for (JobRow job : MatchingJobs.of(tables, JobFilter.ids(ids), reader).toList()) {
            if (job.isFinished()) {
              watched.finished().add(tables.read(job));
            } else {
              job.watched = true;
              watched.unfinished().add(job.id);
            }
          }
          return watched;
        });
  }
}
