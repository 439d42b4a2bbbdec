package dev.sluice;

import dev.sluice.internal.jars.Jars;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.NoSuchElementException;
import java.util.Objects;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import tools.jackson.databind.ObjectMapper;

/**
 * The job engine: enqueues jobs, hands them to workers and manages them. Thread-safe.
 *
 * <p>Every publisher here is lazy, and does its work again for each subscription. Writes join the
 * transaction in the subscriber's context. Cancelling a write stops the waiting, but a write that
 * has been sent may still commit. A store that fails gives a {@link StoreException}.
 *
 * <p>Never block in a signal. Most come on the threads that run reactive handlers. Those of {@link
 * #migrate}, {@link #isSchemaCurrent}, {@link #monitor} and an enqueue in a transaction may come on
 * the store's I/O threads, and a result that needs no waiting on the subscriber's own.
 *
 * <p>Only Sluice implements this interface and those that it returns, so they can gain methods.
 */
public interface Sluice extends AutoCloseable {
  /** Starts building an engine on this store. */
  static Builder builder(JobStore store) {
    Jars.requireOneVersion();
    return store.sluice();
  }

  /** Creates or upgrades the schema. Idempotent, and safe from many nodes at once. */
  Mono<Void> migrate();

  /**
   * Whether the schema has every migration that this library knows, and this library may use it.
   */
  Mono<Boolean> isSchemaCurrent();

  /**
   * Stores a job. Outside a transaction it emits once the job is committed, and concurrent calls
   * share one statement. Arguments that cannot be stored give an {@link IllegalArgumentException}
   * before any SQL runs.
   */
  Mono<EnqueueResult> enqueue(Job<?> job);

  /** Stores jobs together, and emits their results in order. On an error it stores none. */
  Mono<List<EnqueueResult>> enqueueAll(Iterable<? extends Job<?>> jobs);

  /** Stores a batch with all of its jobs, sealed. See {@link #batches()} to build one in steps. */
  Mono<BatchInfo> enqueueBatch(JobBatch batch);

  /**
   * Subscribes to {@code work} and holds back every enqueue made inside it. When it completes they
   * are stored in one insert; if it fails or is cancelled, none is. Inside, an enqueue emits an
   * accepted result at once, whose id is known only after the insert.
   *
   * <p>A transaction that begins inside {@code work} is the exception: its jobs are not held back,
   * and commit or roll back with it. Calls that store batches are not held back either.
   */
  <T> Mono<T> capture(Mono<T> work);

  /**
   * Runs a job's handler now, with its interceptors and timeout and in the subscriber's context.
   * Nothing is stored and nothing is retried: an error goes to the subscriber. Cancelling cancels
   * the handler.
   */
  Mono<Void> performNow(Job<?> job);

  /**
   * Claims jobs from these queues, exactly as many as are requested, and never completes until the
   * engine is closed. Outages are retried, not signalled. Cancelling stops the claiming; a claim
   * that was emitted may still be performed, and is released if it is dropped.
   *
   * @param queues {@code a,b}, {@code +a,b} (in that order), {@code -a,b} (all others), {@code *}
   *     or {@code mail*}
   */
  Flux<Claim> checkout(String queues);

  /**
   * A worker that has not been started.
   *
   * @param pools queues as for {@link #checkout}, each pool with an optional {@code :concurrency},
   *     separated by {@code ;}
   */
  Worker worker(String pools);

  /**
   * The workers made by {@link #worker}, for health checks and metrics. One whose drain has ended
   * is left out until it runs again. So is one that has stopped, once another starts or stops. One
   * that was never started is listed only while the application holds it.
   */
  List<Worker> workers();

  /**
   * Emits the job once it has succeeded, been discarded or been cancelled, in whichever process.
   * Fails with {@link NoSuchElementException} for an unknown or deleted id, and with {@link
   * IllegalStateException} inside a transaction. Cancelling only stops the waiting.
   */
  Mono<JobInfo> await(long id);

  /**
   * What happens to jobs in this process from now on. A subscriber that falls 65,536 events behind
   * loses the oldest, and never slows a job. Completes when the engine is closed. Signals come on
   * {@code Schedulers.boundedElastic()}, so this subscriber may block. Cancelling only stops the
   * listening.
   */
  Flux<JobEvent> events();

  /** Finds and changes stored jobs. */
  Jobs jobs();

  /** Builds, finds and changes batches. */
  Batches batches();

  /** Pauses and fuses. */
  Pauses pauses();

  /** The cron entries of all processes. */
  Crons crons();

  /** Counts and statistics. */
  Monitor monitor();

  /**
   * Stops this engine's workers with no grace and completes its checkouts. On a thread that may
   * block, it waits a few seconds at most for their jobs to be handed back. It leaves the store
   * open.
   */
  @Override
  void close();

  /** Collects handlers and settings. Not thread-safe. */
  interface Builder {
    /**
     * Registers a type's handler. Completion is success, an error is failure, and values are
     * ignored. The handler is called on a non-blocking thread that does no I/O. A timeout, a cancel
     * of the job, a stop past its grace or a lost lease cancels its publisher.
     */
    <A> Builder handle(JobType<A> type, Function<RunningJob<A>, ? extends Publisher<?>> handler);

    /**
     * Registers a handler that may block. Each running job has a thread, a virtual one where the
     * JDK has them. See {@link BlockingHandler} for what interrupts it.
     */
    <A> Builder handleBlocking(JobType<A> type, BlockingHandler<A> handler);

    /**
     * Registers a handler that does a type's jobs together. It gets up to {@code maxSize} of them,
     * once that many are there, the oldest has waited {@code maxWait} since its claim, the pool is
     * full, or the worker stops or drains. Completion succeeds all but those given to {@link
     * Chunk#fail}, and an error fails them all.
     *
     * <p>It is called as in {@link #handle}, but in the worker's context and not in any job's. Its
     * publisher is cancelled at the timeout, or once every job of the chunk has been told to end.
     */
    <A> Builder handleChunks(
        JobType<A> type,
        int maxSize,
        Duration maxWait,
        Function<Chunk<A>, ? extends Publisher<?>> handler);

    /** As {@link #handleChunks}, for a handler that may block. Each running chunk has a thread. */
    <A> Builder handleChunksBlocking(
        JobType<A> type, int maxSize, Duration maxWait, BlockingChunkHandler<A> handler);

    /** Registers a handler for each delayed method, which calls it on {@code target}. */
    default <T> Builder handleCalls(Delayed<T> calls, T target) {
      calls.register(this, Objects.requireNonNull(target, "target"));
      return this;
    }

    /** Registers delayed methods that are called on entities alone. See {@link Delayed#on}. */
    default Builder handleCalls(Delayed<?> calls) {
      calls.register(this, null);
      return this;
    }

    /**
     * Enqueues this job on a schedule as in {@link Schedule#parse}. A bad one fails {@link #build}.
     */
    Builder cron(String name, String schedule, Job<?> job);

    /** Adds a cron entry. */
    Builder cron(CronEntry entry);

    /**
     * Adds cron entries from JSON, such as an environment variable's: an object from each entry's
     * name to its {@code schedule} and {@code type}, and optionally {@code args}, {@code queue},
     * {@code priority}, {@code description} and {@code enabled}.
     */
    Builder cronJson(String json);

    /** How old a missed tick may be and still be made up. The default is 5 minutes. */
    Builder cronCatchUp(Duration window);

    /** How long a silent process keeps its jobs before others rescue them. The default is 30 s. */
    Builder lease(Duration lease);

    /**
     * How often workers look for jobs unprompted. The default is 10 s, or 1 s without
     * notifications.
     */
    Builder pollInterval(Duration interval);

    /** The mapper for arguments, results and properties. */
    Builder mapper(ObjectMapper mapper);

    /** The keys of {@linkplain JobType#encrypted encrypted} types. */
    default Builder keyring(Keyring keyring) {
      throw Unimplemented.in(this, "keyring");
    }

    /** The queue of jobs that name none. The default is {@code default}. */
    Builder defaultQueue(String queue);

    /** The priority of jobs that get none from anywhere else. The default is 0. */
    Builder defaultPriority(int priority);

    /** The priority of this queue's jobs, where neither job nor type gives one. */
    Builder queuePriority(String queue, int priority);

    /** Puts this text before every queue's name, so that environments can share a database. */
    Builder queuePrefix(String prefix);

    /** The attempts of types that set none. The default is 25. */
    Builder maxAttempts(int attempts);

    /** The backoff of types that set none. The default is {@link Backoff#polynomial()}. */
    Builder backoff(Backoff backoff);

    /** The timeout of types that set none. The default is 4 hours. */
    Builder timeout(Duration timeout);

    /** Adds a rule for the failures of every type. */
    Builder rule(FailureRule rule);

    /** Adds an interceptor for every type, inside those added before. */
    Builder intercept(Interceptor interceptor);

    /** How long finished jobs are kept. The default is 14 days. */
    Builder retention(Retention retention);

    /**
     * How often a running worker removes what retention no longer keeps. The default is 1 minute.
     */
    Builder cleanUpInterval(Duration interval);

    /**
     * Stores this class, wherever it stands in arguments or in the properties of a batch, as a name
     * and an id, and loads it afresh for each attempt. An empty finder fails the attempt with
     * {@link MissingEntityException}. Neither function may block. The finder is cancelled as a
     * handler is, under the engine's {@link #timeout}.
     */
    <E, I> Builder entity(
        String name,
        Class<E> entityClass,
        Class<I> idClass,
        Function<? super E, ? extends I> id,
        Function<? super I, Mono<E>> finder);

    /**
     * Records the Reactor context's value for this key at enqueue, and restores it for the handler.
     * The keys {@code Locale.class} and {@code ZoneId.class} always travel.
     */
    <T> Builder propagate(String key, Class<T> valueClass);

    /** The address that {@link CurrentJob#link} builds on. */
    Builder baseUrl(URI baseUrl);

    /**
     * Runs matching jobs at enqueue, as {@link Sluice#performNow} does, instead of storing them.
     * Their ids are negative. Future and paused jobs are still stored. The predicate is part of the
     * enqueue, and must not block.
     */
    Builder inline(Predicate<? super Job<?>> which);

    /**
     * Hears of trouble that workers ride out, such as an outage. It is logged too. It is called on
     * any of the engine's or the store's threads, and must not block.
     */
    Builder onError(Consumer<? super Throwable> callback);

    /**
     * Builds the engine, without touching the store.
     *
     * @throws IllegalArgumentException if a schedule is bad, a name is used twice, or a limit is
     *     declared in two ways
     */
    Sluice build();
  }
}
