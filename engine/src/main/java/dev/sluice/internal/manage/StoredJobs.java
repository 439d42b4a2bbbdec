package dev.sluice.internal.manage;

import dev.sluice.AttemptInfo;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobPage;
import dev.sluice.JobState;
import dev.sluice.Jobs;
import dev.sluice.JournalEntry;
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
import java.util.Map;
import java.util.Objects;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** {@link Jobs}, over a store. */
public record StoredJobs(
    Storage storage, Config config, Codec codec, Awaiting awaiting, Handover handover)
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
    return handover.of(
        () -> stored(filter).flatMap(chosen -> storage.queries().page(chosen, PAGE_SIZE, null)));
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
              return stored(filter).flatMap(chosen -> storage.queries().page(chosen, size, limit));
            })
        .map(
            page ->
                new Page(
                    page.jobs().stream().map(this::view).toList(), page.next(), page.cutShort()));
  }

  @Override
  public Mono<Long> count(JobFilter filter) {
    return handover.of(() -> stored(filter).flatMap(storage.queries()::count));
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
  public Mono<Long> erase(JobFilter filter) {
    return apply(Action.ERASE, filter);
  }

  /**
   * The digest key is first stored under each key of this keyring, so it needs no old one either.
   */
  @Override
  public Mono<Map<String, Long>> encryptionKeys() {
    return handover.of(() -> codec.encryption().whenReady(storage.encryption().valuesByKey()));
  }

  @Override
  public Mono<Long> signal(JobFilter filter, String name, Object value) {
    return handover.of(
        () -> {
          Checks.name("A signal's name", name);
          Objects.requireNonNull(value, "A signal's value is null; send true if it has none");
          String json = codec.write(value, "the value of signal \"" + name + "\"");
          if (json.equals("null")) {
            throw new IllegalArgumentException(
                "A signal's value is null; send true if it has none");
          }
          return stored(filter)
              .flatMap(
                  chosen ->
                      codec.encryption().hasKeys()
                          ? new SealedSignals(storage, config, codec.encryption())
                              .send(chosen, reach(filter), name, json)
                          : storage.journals().signal(chosen, reach(filter), name, json));
        });
  }

  @Override
  public Mono<Boolean> endSleep(long id, String name) {
    return handover.of(() -> storage.journals().endSleep(id, Checks.name("An entry's name", name)));
  }

  @Override
  public Flux<JournalEntry> journal(long id) {
    return handover
        .of(() -> storage.journals().read(id))
        .flatMapIterable(entries -> entries)
        .map(entry -> entry.readWith(codec));
  }

  @Override
  public Mono<Long> parent(long id) {
    return handover.of(() -> storage.journals().parent(id));
  }

  @Override
  public Flux<JobInfo> watch(long id) {
    return awaiting.watchJob(id).map(this::view);
  }

  @Override
  public Mono<Long> cleanUp(Duration age) {
    return handover.of(
        () -> storage.upkeep().cleanUp(Retention.keep(age), true, config.queuePrefix()));
  }

  private Mono<Long> apply(Action action, JobFilter filter) {
    return apply(action, filter, null);
  }

  private Mono<Long> apply(Action action, JobFilter filter, @Nullable Instant time) {
    return handover.of(
        () ->
            stored(filter)
                .flatMap(chosen -> storage.actions().apply(action, chosen, reach(filter), time)));
  }

  /** A change stays in this engine's environment, unless it names its jobs or their batch by id. */
  private String reach(JobFilter filter) {
    boolean byId = filter.settings().ids().isPresent() || filter.settings().batch().isPresent();
    return byId ? "" : config.queuePrefix();
  }

  /** The filter as a store takes it: with its queue's stored name, and ids in place of its key. */
  private Mono<JobFilter> stored(JobFilter filter) {
    JobFilter.Settings wanted = filter.settings();
    if (wanted.states().isEmpty() || (wanted.queue().isEmpty() && wanted.key().isEmpty())) {
      return Mono.just(filter);
    } else if (wanted.key().isEmpty()) {
      return Mono.just(stored(wanted, wanted.ids().map(JobFilter::ids).orElse(JobFilter.all())));
    }
    return withKey(wanted.key().get(), wanted.type().orElse(null))
        .map(
            ids ->
                ids.stream().filter(id -> wanted.ids().map(some -> some.contains(id)).orElse(true)))
        .map(ids -> stored(wanted, JobFilter.ids(ids.toList())));
  }

  /** An encrypted job has the key's digest in its place. */
  private Mono<List<Long>> withKey(String key, @Nullable String type) {
    return Mono.fromSupplier(() -> List.of(key, codec.encryption().digest(key)))
        .as(codec.encryption()::whenReady)
        .flatMapIterable(spellings -> spellings)
        .distinct()
        .concatMap(spelling -> storage.journals().withKey(spelling, type, config.queuePrefix()))
        .concatMapIterable(ids -> ids)
        .collectList();
  }

  /** A condition cannot be replaced, so it starts anew from these ids. */
  private JobFilter stored(JobFilter.Settings wanted, JobFilter byIds) {
    JobState[] states = wanted.states().toArray(JobState[]::new);
    JobFilter stored = byIds.state(states[0], states);
    stored = wanted.queue().map(config::storedQueue).map(stored::queue).orElse(stored);
    // A key has been looked up within its type, under each name that it has had.
    stored = wanted.type().filter(type -> wanted.key().isEmpty()).map(stored::type).orElse(stored);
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
