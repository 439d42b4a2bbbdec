package dev.sluice.internal.manage;

import dev.sluice.AttemptInfo;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobPage;
import dev.sluice.JobState;
import dev.sluice.Jobs;
import dev.sluice.Retention;
import dev.sluice.WaitReason;
import dev.sluice.internal.codec.Codec;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.store.Actions.Action;
import dev.sluice.internal.store.Queries;
import dev.sluice.internal.store.Storage;
import dev.sluice.internal.store.StoredJob;
import dev.sluice.internal.validation.Checks;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** {@link Jobs}, over a store. */
public record StoredJobs(Storage storage, Config config, Codec codec, Handover handover)
    implements Jobs {
  private static final int PAGE_SIZE = 200;
  private static final int MAX_PAGE_SIZE = 10_000;
  private static final Duration LONGEST_SEARCH = Duration.ofHours(1);

  @Override
  public Mono<JobInfo> find(long id) {
    return handover.of(() -> storage.queries().find(id)).map(this::view);
  }

  @Override
  public Flux<JobInfo> list(JobFilter filter) {
    return page(filter)
        .expand(
            last ->
                last.next().isPresent()
                    ? page(filter.idBelow(last.next().getAsLong()))
                    : Mono.empty())
        .concatMap(page -> Flux.fromIterable(page.jobs()), 0)
        .map(this::view);
  }

  private Mono<Queries.Page> page(JobFilter filter) {
    return handover.of(() -> storage.queries().page(stored(filter), PAGE_SIZE, null));
  }

  @Override
  public Mono<JobPage> page(JobFilter filter, int size, Duration timeLimit) {
    return handover
        .of(
            () -> {
              if (size < 1 || size > MAX_PAGE_SIZE) {
                throw new IllegalArgumentException(
                    "A page's size is "
                        + size
                        + "; it must be from 1 to 10,000. Jobs.list reads any number");
              }
              if (timeLimit.isNegative()) {
                throw new IllegalArgumentException(
                    "A search's time limit is " + timeLimit + "; it must not be negative");
              }
              Duration limit = timeLimit.compareTo(LONGEST_SEARCH) < 0 ? timeLimit : LONGEST_SEARCH;
              return storage.queries().page(stored(filter), size, limit);
            })
        .map(
            page ->
                new Page(
                    page.jobs().stream().map(this::view).toList(), page.next(), page.cutShort()));
  }

  @Override
  public Mono<Long> count(JobFilter filter) {
    return handover.of(() -> storage.queries().count(stored(filter)));
  }

  @Override
  public Flux<AttemptInfo> attempts(long id) {
    return handover.ofMany(() -> storage.queries().attempts(id));
  }

  @Override
  public Flux<WaitReason> why(long id) {
    return handover.ofMany(() -> storage.queries().why(id));
  }

  @Override
  public Mono<Long> retry(JobFilter filter) {
    return apply(Action.RETRY, filter);
  }

  @Override
  public Mono<Long> runNow(JobFilter filter) {
    return apply(Action.RUN_NOW, filter);
  }

  @Override
  public Mono<Long> reschedule(JobFilter filter, Instant time) {
    return Mono.defer(() -> apply(Action.RESCHEDULE, filter, Checks.time(time)));
  }

  @Override
  public Mono<Long> pause(JobFilter filter) {
    return apply(Action.PAUSE, filter);
  }

  @Override
  public Mono<Long> resume(JobFilter filter) {
    return apply(Action.RESUME, filter);
  }

  @Override
  public Mono<Long> discard(JobFilter filter) {
    return apply(Action.DISCARD, filter);
  }

  @Override
  public Mono<Long> cancel(JobFilter filter) {
    return apply(Action.CANCEL, filter);
  }

  @Override
  public Mono<Long> delete(JobFilter filter) {
    return apply(Action.DELETE, filter);
  }

  @Override
  public Mono<Long> cleanUp(Duration age) {
    return handover.of(
        () -> storage.upkeep().cleanUp(Retention.keep(age), true, config.queuePrefix()));
  }

  private Mono<Long> apply(Action action, JobFilter filter) {
    return apply(action, filter, null);
  }

  /** A change stays in this engine's environment, unless it names its jobs or their batch by id. */
  private Mono<Long> apply(Action action, JobFilter filter, @Nullable Instant time) {
    return handover.of(
        () -> {
          boolean byId =
              filter.settings().ids().isPresent() || filter.settings().batch().isPresent();
          return storage
              .actions()
              .apply(action, stored(filter), byId ? "" : config.queuePrefix(), time);
        });
  }

  /** The filter with its queue's stored name. A condition cannot be replaced, so it starts anew. */
  private JobFilter stored(JobFilter filter) {
    JobFilter.Settings wanted = filter.settings();
    if (wanted.queue().isEmpty() || wanted.states().isEmpty()) {
      return filter;
    }
    JobState[] states = wanted.states().toArray(JobState[]::new);
    JobFilter stored =
        wanted
            .ids()
            .map(JobFilter::ids)
            .orElse(JobFilter.all())
            .state(states[0], states)
            .queue(config.storedQueue(wanted.queue().get()));
    stored = wanted.type().map(stored::type).orElse(stored);
    stored = wanted.batch().map(stored::batch).orElse(stored);
    stored = wanted.enqueuedSince().map(stored::enqueuedSince).orElse(stored);
    stored = wanted.enqueuedBefore().map(stored::enqueuedBefore).orElse(stored);
    stored = wanted.idBelow().map(stored::idBelow).orElse(stored);
    for (String label : wanted.labels()) {
      stored = stored.label(label);
    }
    for (String text : wanted.texts()) {
      stored = stored.containing(text);
    }
    return stored;
  }

  private JobInfo view(StoredJob job) {
    return job.readWith(codec);
  }

  private record Page(List<JobInfo> jobs, OptionalLong next, boolean cutShort) implements JobPage {}
}
