package dev.sluice.internal.enqueue;

import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.JobEvent;
import dev.sluice.JobType;
import dev.sluice.internal.codec.Codec;
import dev.sluice.internal.codec.Encryption;
import dev.sluice.internal.codec.Meta;
import dev.sluice.internal.codec.Propagation;
import dev.sluice.internal.codec.Text;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.events.Events;
import dev.sluice.internal.store.Enqueues;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Storage;
import dev.sluice.internal.store.Transactions;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/**
 * Enqueues jobs in three steps: {@link #prepare}, {@link #insert} and {@link #announce}. A job with
 * no hooks passes through each without an operator of its own.
 */
public final class Enqueuer {
  private static final Logger LOG = LoggerFactory.getLogger("dev.sluice.enqueue");
  private static final int MAX_LOGGED_TEXT = 200;
  private static final int MAX_JOBS_IN_WRITE = 1_000;
  private static final long MAX_CHARS_IN_WRITE = 4_000_000;
  private static final int WRITES_IN_FLIGHT = 2;

  private final Config config;
  private final Events events;
  private final Transactions transactions;
  private final Propagation propagation;
  private final Encryption encryption;
  private final JobEncoder encoder;
  private final EnqueueHooks hooks;
  private final Enqueues enqueues;
  private final Coalescer<NewJob, EnqueueResult> shared;
  private final Scheduler callers;
  private final Inline inline;
  private final Destination queues;

  /** Another engine's enqueues go to another store, so this one's capture must not take them. */
  private final Object captureKey = new Object();

  /** Makes an enqueuer whose runner performs a job, under the id given, with no store. */
  public Enqueuer(
      Storage storage,
      Config config,
      Codec codec,
      Events events,
      BiFunction<NewJob, Long, Mono<Void>> runner) {
    this.config = config;
    this.events = events;
    transactions = storage.transactions();
    propagation = codec.propagation();
    encryption = codec.encryption();
    encoder = new JobEncoder(config, codec);
    hooks = new EnqueueHooks(config, encoder);
    enqueues = storage.enqueues();
    shared =
        new Coalescer<>(
            enqueues::insert,
            MAX_JOBS_IN_WRITE,
            MAX_CHARS_IN_WRITE,
            job -> job.args().length(),
            WRITES_IN_FLIGHT,
            storage.handlers(),
            Runnable::run);
    callers = Schedulers.fromExecutor(storage.handlers());
    inline = new Inline(runner, storage::now);
    Predicate<? super Job<?>> runsInline = config.inline();
    queues = runsInline == null ? this::store : inline.before(this::store, runsInline);
  }

  public Mono<EnqueueResult> enqueue(Job<?> job) {
    Objects.requireNonNull(job, "The job is null");
    return Mono.deferContextual(
        context -> {
          if (config.intercepts(job)
              || config.inline() != null
              || context.hasKey(captureKey)
              || !encryption.isReady()) {
            return enqueueAll(List.of(job)).map(results -> results.get(0));
          }
          NewJob encoded = encoder.encode(job, propagation.record(context));
          Mono<EnqueueResult> insert = storeOne(encoded);
          return isHeard()
              ? insert.doOnNext(result -> report(JobEntry.of(job, encoded), result))
              : insert;
        });
  }

  public Mono<List<EnqueueResult>> enqueueAll(Iterable<? extends Job<?>> jobs) {
    Objects.requireNonNull(jobs, "The jobs are null");
    return Mono.deferContextual(
        context -> {
          Capture capture = context.getOrDefault(captureKey, null);
          return capture == null
              ? transactions.pinned(prepare(jobs).flatMap(entries -> deliver(entries, queues)))
              : prepare(jobs).flatMap(entries -> offer(entries, capture));
        });
  }

  public Mono<Void> performNow(Job<?> job) {
    Objects.requireNonNull(job, "The job is null");
    return Mono.deferContextual(
            context -> inline.perform(encoder.encode(job, propagation.record(context))))
        .as(encryption::whenReady)
        .then();
  }

  /** A cron tick's job after its "before" hooks; empty on a veto. */
  public Mono<NewJob> prepareTick(Job<?> job, Instant tick) {
    return prepareForLater(job, Meta.EMPTY.withCronTick(tick)).map(JobEntry::encoded);
  }

  /** A batch's callback after its "before" hooks; empty on a veto. */
  public Mono<NewJob> prepareCallback(Job<?> job) {
    return Mono.deferContextual(context -> prepareForLater(job, propagation.record(context)))
        .map(JobEntry::encoded);
  }

  /** A stored schedule's job. Its hooks run at each tick, and not now. */
  public Mono<NewJob> encode(Job<?> job) {
    return Mono.deferContextual(
            context -> Mono.just(encoder.encode(job, propagation.record(context))))
        .as(encryption::whenReady);
  }

  /** A job that the store will enqueue, after its "before" hooks; empty on a veto. */
  public Mono<JobEntry> prepareForLater(Job<?> job, Meta meta) {
    return hooks
        .before(job, meta)
        .as(encryption::whenReady)
        .doOnNext(entry -> Optional.ofNullable(entry.veto()).ifPresent(veto -> report(entry, veto)))
        .filter(entry -> entry.veto() == null);
  }

  /** Holds back the enqueues inside {@code work}. Inside another capture, it hands them on. */
  public <T> Mono<T> capture(Mono<T> work) {
    Objects.requireNonNull(work, "work");
    return Mono.deferContextual(
        context -> {
          Capture outer = context.getOrDefault(captureKey, null);
          return capture(work, outer == null ? queues : outer.destination(), outer);
        });
  }

  /** Holds back the enqueues inside {@code work}, and stores them here when it completes. */
  public <T> Mono<T> captureInto(Destination destination, Mono<T> work) {
    return capture(Objects.requireNonNull(work, "work"), destination, null);
  }

  private <T> Mono<T> capture(Mono<T> work, Destination destination, @Nullable Capture outer) {
    return transactions
        .active()
        .flatMap(
            inTransaction -> {
              Capture capture = new Capture(destination, inTransaction);
              Mono<Void> end =
                  outer != null && outer.holds(inTransaction)
                      ? Mono.fromRunnable(() -> outer.adopt(capture.close()))
                      : Mono.defer(() -> release(capture.close(), destination));
              return work.contextWrite(inner -> inner.put(captureKey, capture))
                  .singleOptional()
                  .delayUntil(value -> end)
                  .doFinally(signal -> capture.close())
                  .<T>flatMap(Mono::justOrEmpty);
            })
        .as(transactions::pinned);
  }

  private Mono<List<EnqueueResult>> offer(List<JobEntry> entries, Capture capture) {
    return transactions
        .active()
        .flatMap(
            inTransaction ->
                capture.holds(inTransaction)
                    ? Mono.just(capture.hold(entries))
                    : deliver(entries, capture.destination()));
  }

  private Mono<Void> release(List<Capture.Held> held, Destination destination) {
    return deliver(held.stream().map(Capture.Held::entry).toList(), destination)
        .doOnNext(
            results -> {
              for (int i = 0; i < results.size(); i++) {
                held.get(i).settle(results.get(i));
              }
            })
        .then();
  }

  /** Runs the "before" hooks and encodes, all before any SQL. Emits an entry for each job. */
  public Mono<List<JobEntry>> prepare(Iterable<? extends Job<?>> jobs) {
    return Mono.deferContextual(
            context -> {
              Meta ambient = propagation.record(context);
              List<Job<?>> all = new ArrayList<>();
              jobs.forEach(job -> all.add(Objects.requireNonNull(job, "One of the jobs is null")));
              if (all.stream().anyMatch(config::intercepts)) {
                return Flux.fromIterable(all)
                    .concatMap(job -> hooks.before(job, ambient))
                    .collectList();
              }
              List<JobEntry> entries = new ArrayList<>(all.size());
              all.forEach(job -> entries.add(JobEntry.of(job, encoder.encode(job, ambient))));
              return Mono.just(entries);
            })
        .as(encryption::whenReady);
  }

  /** Inserts, then announces. */
  public Mono<List<EnqueueResult>> deliver(List<JobEntry> entries, Destination destination) {
    return insert(entries, destination)
        .flatMap(results -> announce(entries, results).thenReturn(results));
  }

  /** Stores the entries inside their "around" hooks, and emits a result for each. */
  public Mono<List<EnqueueResult>> insert(List<JobEntry> entries, Destination destination) {
    if (entries.isEmpty()) {
      return Mono.just(List.of());
    }
    return anyHooks(entries)
        ? SharedInsert.insert(entries, destination, hooks)
        : Mono.defer(() -> destination.store(entries));
  }

  /** Logs the results, emits their events, and runs the "after" hooks of the jobs accepted. */
  public Mono<Void> announce(List<JobEntry> entries, List<EnqueueResult> results) {
    return Mono.defer(
        () -> {
          if (isHeard()) {
            for (int i = 0; i < entries.size(); i++) {
              report(entries.get(i), results.get(i));
            }
          }
          return Flux.range(0, anyHooks(entries) ? entries.size() : 0)
              .filter(i -> results.get(i).accepted())
              .concatMap(i -> hooks.after(entries.get(i).job(), results.get(i)))
              .then();
        });
  }

  /**
   * Sends jobs to their queues: in a shared write where that is safe, else in the caller's context.
   */
  private Mono<List<EnqueueResult>> store(List<JobEntry> entries) {
    if (entries.isEmpty()) {
      return Mono.just(List.of());
    }
    if (entries.size() == 1) {
      return storeOne(entries.get(0).encoded()).map(List::of);
    }
    List<NewJob> jobs = entries.stream().map(JobEntry::encoded).toList();
    return transactions.active().flatMap(inTransaction -> storeDirectly(jobs, inTransaction));
  }

  /** A job with tickets may wait for a rival's transaction, so it shares no write. */
  private Mono<EnqueueResult> storeOne(NewJob job) {
    return transactions
        .active()
        .flatMap(
            inTransaction ->
                inTransaction || !job.tickets().isEmpty()
                    ? storeDirectly(List.of(job), inTransaction).map(results -> results.get(0))
                    : shared.submit(job));
  }

  /** A transaction's code already runs on its connection's thread, so a hop would only slow it. */
  private Mono<List<EnqueueResult>> storeDirectly(List<NewJob> jobs, boolean inTransaction) {
    Mono<List<EnqueueResult>> insert = enqueues.insert(jobs);
    return inTransaction ? insert : insert.publishOn(callers);
  }

  /** Whether any of these jobs has an interceptor. */
  public boolean anyHooks(List<JobEntry> entries) {
    return entries.stream().anyMatch(entry -> config.intercepts(entry.job()));
  }

  private boolean isHeard() {
    return events.listened() || LOG.isDebugEnabled();
  }

  private void report(JobEntry entry, EnqueueResult result) {
    if (LOG.isDebugEnabled()) {
      log(entry, result);
    }
    String type = entry.job().type().name();
    String queue = entry.veto() == null ? entry.encoded().queue() : encoder.queueOf(entry.job());
    if (!result.accepted()) {
      events.emit(JobEvent.Kind.REFUSED, 0, type, queue);
    } else if (result.id() > 0) {
      events.emit(JobEvent.Kind.ENQUEUED, result.id(), type, queue);
    }
  }

  private static void log(JobEntry entry, EnqueueResult result) {
    JobType<?> type = entry.job().type();
    if (!result.accepted()) {
      EnqueueResult.Refusal refusal = result.refusal().orElseThrow();
      // A limit's reason quotes its key, which is made of the arguments.
      String reason =
          type.settings().hidesArgs() && !refusal.vetoed()
              ? "Limit \"" + refusal.limit().orElseThrow() + "\" is full"
              : Text.line(refusal.reason(), 2 * MAX_LOGGED_TEXT);
      LOG.debug("{} \"{}\": {}", refusal.vetoed() ? "Vetoed" : "Refused", type, reason);
      return;
    }
    NewJob job = entry.encoded();
    String args =
        type.settings().hidesArgs() ? "hidden arguments" : Text.line(job.args(), MAX_LOGGED_TEXT);
    if (result.id() < 0) {
      LOG.debug("Ran \"{}\" inline with {}", type, args);
    } else if (result.replaced()) {
      LOG.debug("Replaced \"{}\" job {} with {}", type, result.id(), args);
    } else {
      LOG.debug(
          "Enqueued \"{}\" as job {} in queue \"{}\" with {}",
          type,
          result.id(),
          job.queue(),
          args);
    }
  }
}
