package dev.sluice.internal.perform;

import dev.sluice.BatchInfo;
import dev.sluice.Batches;
import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobInfo;
import dev.sluice.Outcome;
import dev.sluice.Retention;
import dev.sluice.RunningJob;
import dev.sluice.UndecodableArgsException;
import dev.sluice.internal.codec.Codec;
import dev.sluice.internal.codec.JobValues;
import dev.sluice.internal.codec.Meta;
import dev.sluice.internal.codec.Text;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.durable.DurableCalls;
import dev.sluice.internal.durable.Interruption;
import dev.sluice.internal.durable.Journal;
import dev.sluice.internal.durable.JournalWriter;
import dev.sluice.internal.enqueue.Enqueuer;
import dev.sluice.internal.lease.LeaseSession;
import dev.sluice.internal.loop.StopSignal;
import dev.sluice.internal.store.ClaimedJob;
import dev.sluice.internal.store.EncryptionRecords;
import dev.sluice.internal.store.Ending;
import dev.sluice.internal.store.Journals;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Storage;
import dev.sluice.internal.validation.Checks;
import java.net.URI;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.concurrent.TimeUnit;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.util.context.Context;
import tools.jackson.core.type.TypeReference;

/** A job as its handler sees it, and what the handler has asked for so far. */
public final class JobScope<A> implements RunningJob<A> {

  private final Storage storage;
  private final Config config;
  private final Codec codec;
  private final Enqueuer enqueuer;
  private final Batches batches;
  private final JournalWriter journalWriter;
  private final RegisteredHandler<A> handler;
  private final ClaimedJob job;
  private final @Nullable LeaseSession session;
  private final StopSignal stop;

  /** Set before it starts, if it is a claimed job that is done in chunks. */
  Gatherer.@Nullable Seat<A> seat;

  private Context context = Context.empty();
  private Context subscriberContext = Context.empty();
  private @Nullable Meta meta;
  private @Nullable FailureCounts failures;
  private @Nullable A args;
  private @Nullable Throwable undecodable;
  private volatile @Nullable Duration snooze;
  private volatile @Nullable String result;
  private volatile @Nullable String savedCursor;
  private volatile Map<String, String> addedHeaders = Map.of();
  private volatile boolean vetoed;

  /** The user's code that is running, which is set before that starts. */
  private @Nullable TimedCall call;

  private volatile @Nullable Journal journal;
  private boolean hadJournal;

  private JobScope(
      Factory engine,
      RegisteredHandler<A> handler,
      ClaimedJob job,
      @Nullable LeaseSession session,
      StopSignal stop) {
    storage = engine.storage;
    config = engine.config;
    codec = engine.codec;
    enqueuer = engine.enqueuer;
    batches = engine.batches;
    journalWriter = engine.journalWriter;
    this.handler = handler;
    this.job = job;
    this.session = session;
    this.stop = stop;
  }

  ClaimedJob claimed() {
    return job;
  }

  /** The context that the handler and its hooks run in. */
  Context context() {
    return context;
  }

  /** The context without anything of this job. */
  Context subscriberContext() {
    return subscriberContext;
  }

  /** Adds what the enqueuer propagated. A failure is kept for {@link #decodingError}. */
  void restoreContext(Context ofSubscriber) {
    subscriberContext = ofSubscriber;
    context = ofSubscriber;
    try {
      if (job.meta() != null) {
        context = codec.propagation().restore(meta(), ofSubscriber);
      }
    } catch (Throwable unfit) {
      undecodable = unfit;
    }
  }

  /** Reads arguments that hold no entities. A failure is kept for {@link #decodingError}. */
  void decode() {
    try {
      args = handler.decoder().decode(values().openArgs(job.args()));
    } catch (Throwable unfit) {
      undecodable = unfit;
    }
  }

  Mono<?> load() {
    return Mono.defer(() -> handler.decoder().load(values().openArgs(job.args())))
        .doOnNext(loaded -> args = loaded.orElse(null));
  }

  void failDecoding(Throwable error) {
    undecodable = error;
  }

  @Nullable Throwable decodingError() {
    return undecodable;
  }

  boolean hasArgs() {
    return undecodable == null;
  }

  /** The meta is read only if something suggests that the job is encrypted. */
  private JobValues values() {
    boolean sealed =
        (handler.type().settings().isEncrypted() || EncryptionRecords.isSealed(job.args()))
            && meta().isEncrypted();
    return new JobValues(codec, handler.type(), job.type(), sealed);
  }

  /** Parsed late, so that it is on a handler thread. */
  private Meta meta() {
    if (meta == null) {
      meta = Meta.parse(job.meta());
    }
    return meta;
  }

  FailureCounts failures() {
    if (failures == null) {
      failures = FailureCounts.read(meta().failures(), job.attemptBase());
    }
    return failures;
  }

  /** They are stored with any ending but a success. */
  void setFailures(FailureCounts counts) {
    failures = counts;
  }

  String loggedArgs() {
    try {
      return handler.type().settings().hidesArgs() || meta().hidden() ? "hidden" : job.args();
    } catch (Throwable metaIsUnreadable) {
      return "hidden";
    }
  }

  boolean stopsWith(StopSignal signal) {
    return stop == signal;
  }

  /** Each stretch of a user's code that makes a durable call gets a journal of its own. */
  void beginCall(TimedCall next) {
    call = next;
    if (journal != null) {
      hadJournal = true;
      journal = null;
    }
  }

  @Nullable Journal journalIfUsed() {
    return journal;
  }

  DurableCalls durable() {
    return new DurableCalls(journalWriter, this::journal, false);
  }

  private @Nullable Journal journal() {
    Journal open = journal;
    return open != null ? open : openJournal();
  }

  private synchronized @Nullable Journal openJournal() {
    TimedCall running = call;
    if (journal == null && session != null && running != null) {
      Journals.Holder holder = new Journals.Holder(session.owner(), job.id(), job.claim());
      boolean isEmpty = job.claim() == 1 && !hadJournal;
      Journal opened =
          new Journal(
              journalWriter,
              holder,
              values(),
              isEmpty,
              running.isStarting(),
              handler.kind(),
              cause -> endCall(running, cause));
      journal = opened;
      if (running.hasEnded()) {
        opened.close();
      }
    }
    return journal;
  }

  private void endCall(TimedCall running, Throwable cause) {
    if (cause instanceof Interruption waiting && !waiting.awaited().isEmpty()) {
      addedHeaders = handler.onWait(this);
    }
    running.abort(cause);
  }

  void forgetSnooze() {
    snooze = null;
  }

  void markVetoed() {
    vetoed = true;
  }

  boolean wasVetoed() {
    return vetoed;
  }

  /** How the job ends if its handler completes. */
  Ending completion() {
    Duration delay = snooze;
    return delay == null ? success() : ending(Outcome.Kind.SNOOZED, false, delay, null);
  }

  Ending ending(Outcome.Kind kind, boolean attempted, Duration delay, @Nullable String error) {
    String newMeta = failures == null && addedHeaders.isEmpty() ? null : changedMeta().toJson();
    return new Ending(
        job.id(), job.claim(), kind, attempted, delay, error, null, newMeta, retention());
  }

  private Meta changedMeta() {
    Map<String, String> headers = new HashMap<>(headers());
    headers.putAll(addedHeaders);
    Meta changed = addedHeaders.isEmpty() ? meta() : meta().withHeaders(headers);
    return failures == null ? changed : changed.withFailures(failures.toJson());
  }

  /** An ending that leaves the job's meta as it is. */
  Ending plainEnding(Outcome.Kind kind, boolean attempted, Duration delay, @Nullable String error) {
    return new Ending(
        job.id(), job.claim(), kind, attempted, delay, error, null, null, retention());
  }

  private Ending success() {
    Outcome.Kind kind = Outcome.Kind.SUCCEEDED;
    return new Ending(
        job.id(), job.claim(), kind, true, Duration.ZERO, null, result, null, retention());
  }

  private @Nullable Retention retention() {
    return handler.type().settings().retention().orElse(null);
  }

  @Override
  public long id() {
    return job.id();
  }

  @Override
  public String type() {
    return job.type();
  }

  @Override
  @SuppressWarnings("NullAway") // Null is the only Void.
  public A args() {
    if (undecodable != null) {
      throw new UndecodableArgsException(
          "The arguments of job " + job.id() + " could not be read", undecodable);
    }
    return args;
  }

  @Override
  public int attempt() {
    return job.attempt();
  }

  @Override
  public String queue() {
    return job.queue();
  }

  @Override
  public int priority() {
    return job.priority();
  }

  @Override
  public List<String> labels() {
    return Stream.concat(job.labels().stream(), handler.type().settings().labels().stream())
        .distinct()
        .toList();
  }

  @Override
  public Map<String, String> headers() {
    return meta().headers();
  }

  @Override
  public Instant enqueuedAt() {
    return Instant.EPOCH.plus(job.enqueuedAt(), ChronoUnit.MICROS);
  }

  @Override
  public Locale locale() {
    return meta().locale().orElseGet(Locale::getDefault);
  }

  @Override
  public ZoneId zone() {
    return meta().zone().orElseGet(ZoneId::systemDefault);
  }

  @Override
  public URI link(String path) {
    return Links.under(config.baseUrl(), path);
  }

  @Override
  public boolean wasInterrupted() {
    return job.interrupted();
  }

  @Override
  public boolean isStopping() {
    return stop.isRaised();
  }

  @Override
  public <T> Optional<T> lastCheckpoint(Class<T> cursorClass) {
    return Optional.ofNullable(savedCursor)
        .or(() -> Optional.ofNullable(job.checkpoint()))
        .map(json -> values().<T>read(json, cursorClass, "the checkpoint"));
  }

  @Override
  public void result(Object value) {
    result =
        values()
            .write(Objects.requireNonNull(value, "A result is null"), Object.class, "the result");
  }

  @Override
  public Optional<Instant> cronTick() {
    return meta().cronTick();
  }

  @Override
  public OptionalLong batchId() {
    return job.batchId() == 0 ? OptionalLong.empty() : OptionalLong.of(job.batchId());
  }

  @Override
  public Optional<JobBatch.Event> batchEvent() {
    return Optional.ofNullable(job.batchEvent());
  }

  @Override
  public Mono<Void> snooze(Duration delay) {
    if (Objects.requireNonNull(delay, "A snooze is null").compareTo(Checks.MAX_DURATION) > 0) {
      throw new IllegalArgumentException(
          "A snooze is " + delay + "; it must be at most 1,000 years");
    }
    return Mono.fromRunnable(() -> snooze = delay.isNegative() ? Duration.ZERO : delay);
  }

  @Override
  public Mono<Void> completeInTransaction() {
    if (session == null) {
      return Mono.empty();
    }
    long owner = session.owner();
    // Below the lease, so that a frozen process's lock is gone by the time it may be rescued.
    Duration maxIdle = config.lease().multipliedBy(4).dividedBy(5);
    return Mono.defer(
        () -> {
          Journal used = journal;
          return used != null && used.cutShort().isDone()
              ? Mono.error(
                  new IllegalStateException(
                      "Job " + job.id() + " cannot be completed: its attempt is ending"))
              : storage.claims().completeInTransaction(owner, success(), maxIdle);
        });
  }

  @Override
  public Mono<EnqueueResult> enqueue(Job<?> followUp) {
    return enqueuer.enqueue(followUp);
  }

  @Override
  public Mono<Void> checkpoint(Object cursor) {
    Objects.requireNonNull(cursor, "A checkpoint is null");
    return Mono.fromSupplier(() -> values().write(cursor, Object.class, "the checkpoint"))
        .flatMap(json -> store(json).doOnSuccess(stored -> savedCursor = json));
  }

  private Mono<Void> store(String cursor) {
    if (session == null) {
      return Mono.empty();
    }
    return storage
        .claims()
        .checkpoint(session.owner(), job.id(), job.claim(), cursor)
        .filter(owned -> !owned)
        .flatMap(
            lost ->
                Mono.error(
                    new IllegalStateException(
                        "Job "
                            + job.id()
                            + " is no longer this process's, so it takes no checkpoint")));
  }

  @Override
  public Mono<Void> progress(long done, long total) {
    if (done < 0 || total < 0) {
      return Mono.error(
          new IllegalArgumentException(
              "Progress is " + done + " of " + total + "; neither may be negative"));
    }
    return session == null
        ? Mono.empty()
        : storage.claims().progress(session.owner(), job.id(), job.claim(), done, total);
  }

  @Override
  public Mono<Void> whenStopping() {
    return stop.whenRaised();
  }

  @Override
  public Mono<BatchInfo> batch() {
    return job.batchId() == 0 ? Mono.empty() : batches.find(job.batchId());
  }

  @Override
  public Mono<EnqueueResult> addToBatch(Job<?> member) {
    if (job.batchId() == 0) {
      return Mono.error(
          new IllegalStateException(
              "Job " + job.id() + " is in no batch; use enqueue for a plain follow-up"));
    }
    return batches.add(job.batchId(), List.of(member)).map(results -> results.get(0));
  }

  @Override
  public Mono<JobInfo> step(String name) {
    Text.prose("A step's name", name);
    return job.batchId() == 0
        ? Mono.empty()
        : storage.queries().step(job.batchId(), name).map(step -> step.readWith(codec));
  }

  @Override
  public Instant now() {
    return storage.now();
  }

  @Override
  public <T> Mono<T> run(String name, Class<T> type, Mono<T> work) {
    return durable().run(name, type, work);
  }

  @Override
  public <T> Mono<T> run(String name, TypeReference<T> type, Mono<T> work) {
    return durable().run(name, type.getType(), work);
  }

  @Override
  public Mono<Void> run(String name, Mono<?> work) {
    return durable().<Object>run(name, Void.class, work).then();
  }

  @Override
  public Mono<Void> sleep(String name, Duration time) {
    return durable().sleep(name, time);
  }

  @Override
  public Mono<Void> sleepUntil(String name, Instant time) {
    return durable().sleepUntil(name, time);
  }

  @Override
  public <T> Mono<T> awaitSignal(String name, Class<T> type, Duration timeout) {
    return durable().awaitSignal(name, type, timeout);
  }

  @Override
  public <T> Mono<T> call(String name, Job<?> child, Class<T> result) {
    return durable().call(name, child, result);
  }

  @Override
  public String toString() {
    return job.type() + " #" + job.id();
  }

  /** Makes scopes, with the parts of one engine that a handler can reach through its job. */
  public record Factory(
      Storage storage,
      Config config,
      Codec codec,
      Enqueuer enqueuer,
      Batches batches,
      JournalWriter journalWriter) {
    <A> JobScope<A> open(
        RegisteredHandler<A> handler, ClaimedJob job, LeaseSession session, StopSignal stop) {
      return new JobScope<>(this, handler, job, session, stop);
    }

    /** For a job that is performed without being stored, and so has no session. */
    <A> JobScope<A> openUnstored(
        RegisteredHandler<A> handler, NewJob job, long id, StopSignal stop) {
      long now = TimeUnit.MILLISECONDS.toMicros(storage.now().toEpochMilli());
      ClaimedJob asIfClaimed =
          new ClaimedJob(
              id,
              1,
              1,
              0,
              job.type(),
              job.queue(),
              job.priority(),
              job.args(),
              now,
              0,
              job.labels(),
              job.meta(),
              null,
              false,
              false,
              0,
              null);
      return new JobScope<>(this, handler, asIfClaimed, null, stop);
    }
  }
}
