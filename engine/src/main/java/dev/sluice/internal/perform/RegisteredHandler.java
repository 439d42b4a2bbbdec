package dev.sluice.internal.perform;

import dev.sluice.BlockingHandler;
import dev.sluice.FailureRule;
import dev.sluice.Interceptor;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.VetoException;
import dev.sluice.internal.codec.Codec;
import dev.sluice.internal.codec.Decoder;
import dev.sluice.internal.codec.Encryption;
import dev.sluice.internal.codec.JobValues;
import dev.sluice.internal.codec.LimitKeys;
import dev.sluice.internal.codec.Meta;
import dev.sluice.internal.config.Chunking;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.config.Registration;
import dev.sluice.internal.durable.Journal;
import dev.sluice.internal.lease.HeldJob;
import dev.sluice.internal.loop.StopSignal;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.store.ClaimedJob;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.StartLimits;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.MonoSink;
import reactor.util.context.Context;

/** How jobs of one type are run: its handler and settings, worked out once. */
final class RegisteredHandler<A> {
  private final Config config;
  private final Codec codec;
  private final Timers timers;
  private final Executor executor;
  private final JobType<A> type;
  private final Registration<A> registration;
  private final Decoder<A> decoder;
  private final List<Interceptor> interceptors;
  private final List<FailureRule.Settings> rules;
  private final int limitsVersion;

  RegisteredHandler(
      Registration<A> registration, Config config, Codec codec, Timers timers, Executor executor) {
    this.config = config;
    this.codec = codec;
    this.timers = timers;
    this.executor = executor;
    this.registration = registration;
    type = registration.type();
    decoder = codec.decoder(type);
    interceptors = config.interceptorsOf(type);
    rules = FailurePolicy.byPrecedence(config.rules(), type.settings().rules());
    limitsVersion = LimitKeys.version(type);
  }

  JobType<A> type() {
    return type;
  }

  Decoder<A> decoder() {
    return decoder;
  }

  Journal.Handler kind() {
    if (chunking() != null) {
      return Journal.Handler.CHUNK;
    }
    return registration.blocking() == null ? Journal.Handler.REACTIVE : Journal.Handler.BLOCKING;
  }

  int limitsVersion() {
    return limitsVersion;
  }

  /** Throws what the type's functions throw. */
  StartLimits limits(A args, JobValues values) {
    Encryption encryption = values.isEncrypted() ? codec.encryption() : Encryption.NONE;
    return LimitKeys.startLimits(type, args, config.queuePrefix(), encryption);
  }

  JobValues valuesOf(String storedArgs) {
    return JobValues.of(codec, type, storedArgs);
  }

  @Nullable Chunking<A> chunking() {
    return registration.chunking();
  }

  /** The job's limits if it was claimed without them or without its order, and otherwise null. */
  @Nullable StartLimits missedLimits(ClaimedJob job, A args) {
    if (limitsVersion == 0) {
      return null;
    }
    boolean unordered = type.settings().isOrdered() && !Meta.parse(job.meta()).isOrdered();
    if (job.limited() && !unordered) {
      return null;
    }
    StartLimits own = limits(args, valuesOf(job.args()));
    return (unordered && own.order() != null) || (!job.limited() && !own.slots().isEmpty())
        ? own
        : null;
  }

  /** It includes any wait for a chunk. Throws what the type's function throws. */
  Duration timeout(A args) {
    Chunking<A> chunking = chunking();
    return chunking == null ? ownTimeout(args) : ownTimeout(args).plus(chunking.maxWait());
  }

  private Duration ownTimeout(A args) {
    return type.settings().timeout(args).orElse(config.timeout());
  }

  /** For the loading of entities, which comes before the arguments can say otherwise. */
  Duration defaultTimeout() {
    return config.timeout();
  }

  /**
   * For hooks and the callbacks of rules, which run even if the job's own timeout cannot be had.
   */
  Duration callbackTimeout(JobScope<A> job) {
    try {
      return job.hasArgs() ? timeout(job.args()) : config.timeout();
    } catch (Throwable alreadyTheJobsError) {
      return config.timeout();
    }
  }

  FailurePolicy policy(JobScope<A> job) {
    Consumer<Throwable> onFault = fault -> PerformLog.callbackFailed(job, "A retry setting", fault);
    Optional<Integer> attempts = type.settings().maxAttempts();
    try {
      attempts = job.hasArgs() ? type.settings().maxAttempts(job.args()) : attempts;
    } catch (Throwable fault) {
      onFault.accept(fault);
    }
    return new FailurePolicy(
        rules,
        attempts.orElse(config.maxAttempts()),
        type.settings().backoff().orElse(config.backoff()),
        onFault);
  }

  /** The handler inside its hooks. Without hooks, a reactive handler's own publisher. */
  Publisher<?> handle(JobScope<A> job, TimedCall call) {
    if (interceptors.isEmpty()) {
      return registration.reactive() != null ? callReactive(job) : handler(job, call);
    }
    AtomicReference<@Nullable Throwable> ofHandler = new AtomicReference<>();
    Mono<Void> wrapped = handler(job, call).doOnError(ofHandler::set);
    for (int i = interceptors.size() - 1; i >= 0; i--) {
      Interceptor interceptor = interceptors.get(i);
      Mono<Void> proceed = wrapped;
      wrapped = hook(call, () -> interceptor.aroundPerform(job, proceed));
    }
    return Flux.fromIterable(interceptors)
        .concatMap(interceptor -> hook(call, () -> interceptor.beforePerform(job)))
        .then(wrapped)
        .doOnError(
            error -> error instanceof VetoException && error != ofHandler.get(),
            veto -> job.markVetoed())
        .thenMany(
            innermostFirst()
                .concatMap(interceptor -> hook(call, () -> interceptor.afterPerform(job))));
  }

  /** Performs a job for the subscriber, with no store, no claim and no retry. */
  Mono<Void> performNow(JobScope.Factory scopes, NewJob unstored, long id, StopSignal stop) {
    JobScope<A> job = scopes.openUnstored(this, unstored, id, stop);
    return timed(loading -> job.load(), config.timeout())
        .doOnError(job::failDecoding)
        .then(Mono.defer(() -> handleNow(job)))
        .materialize()
        .delayUntil(end -> afterPerformNow(job, end.getThrowable()))
        .dematerialize();
  }

  private Mono<Void> handleNow(JobScope<A> job) {
    try {
      return timed(call -> handle(job, call), timeout(job.args()));
    } catch (Throwable fault) {
      return Mono.error(fault);
    }
  }

  private Mono<Void> afterPerformNow(JobScope<A> job, @Nullable Throwable error) {
    if (interceptors.isEmpty() || job.wasVetoed()) {
      return Mono.empty();
    }
    Outcome.Kind kind = error == null ? job.completion().kind() : Outcome.Kind.FAILED;
    return timed(call -> hooksAfter(job, call, kind, error), config.timeout())
        .doOnError(fault -> PerformLog.callbackFailed(job, "A hook", fault))
        .onErrorComplete();
  }

  /** A {@link TimedCall} on a handler thread, in the subscriber's context. */
  Mono<Void> timed(Function<TimedCall, Publisher<?>> work, Duration timeout) {
    return Mono.create(
        sink -> {
          TimedCall call = new TimedCall(timers, executor, error -> signal(sink, error));
          sink.onCancel(() -> call.abort(new TimedCall.Aborted(HeldJob.Reason.UNWANTED)));
          executor.execute(
              () -> call.run(work, Context.of(sink.contextView()), timers.now(), timeout));
        });
  }

  /** Runs the hooks that follow a committed outcome, on this thread, and then {@code next}. */
  void runHooks(JobScope<A> job, Outcome outcome, Runnable next) {
    if (interceptors.isEmpty()) {
      next.run();
      return;
    }
    Consumer<@Nullable Throwable> onEnd =
        fault -> {
          if (fault != null) {
            PerformLog.callbackFailed(job, "A hook", fault);
          }
          next.run();
        };
    new TimedCall(timers, executor, onEnd)
        .run(
            call -> hooksAfter(job, call, outcome.kind(), outcome.error().orElse(null)),
            job.context(),
            timers.now(),
            callbackTimeout(job));
  }

  boolean hasHooks() {
    return !interceptors.isEmpty();
  }

  /** Tells the hooks that the job is about to wait, and returns the headers that they add. */
  Map<String, String> onWait(JobScope<A> job) {
    Map<String, String> added = new HashMap<>();
    for (Interceptor interceptor : interceptors) {
      try {
        Map<String, String> own = Map.copyOf(interceptor.onWait(job));
        Meta.EMPTY.withHeaders(own).toCheckedJson(type.name());
        added.putAll(own);
      } catch (Throwable fault) {
        PerformLog.callbackFailed(job, "The hook onWait", fault);
      }
    }
    return added;
  }

  /** One that fails is logged, and the others still run. */
  private Publisher<?> hooksAfter(
      JobScope<A> job, TimedCall call, Outcome.Kind kind, @Nullable Throwable error) {
    if (error == null) {
      return kind == Outcome.Kind.SUCCEEDED
          ? each(job, call, "onSuccess", hooks -> hooks.onSuccess(job))
          : Mono.empty();
    }
    Mono<Void> onError = each(job, call, "onError", hooks -> hooks.onError(job, error));
    return kind == Outcome.Kind.DISCARDED
        ? onError.then(each(job, call, "onDiscard", hooks -> hooks.onDiscard(job, error)))
        : onError;
  }

  private Mono<Void> each(
      JobScope<A> job, TimedCall call, String name, Function<Interceptor, Mono<Void>> method) {
    return innermostFirst()
        .concatMap(
            interceptor ->
                hook(call, () -> method.apply(interceptor))
                    .doOnError(fault -> PerformLog.callbackFailed(job, "The hook " + name, fault))
                    .onErrorComplete())
        .then();
  }

  private Flux<Interceptor> innermostFirst() {
    int count = interceptors.size();
    return Flux.range(1, count).map(fromEnd -> interceptors.get(count - fromEnd));
  }

  private Mono<Void> handler(JobScope<A> job, TimedCall call) {
    BlockingHandler<A> blocking = registration.blocking();
    return Mono.create(
        sink -> {
          Context context = Context.of(sink.contextView());
          if (chunking() != null) {
            joinChunk(job, call, sink);
          } else if (blocking == null) {
            call.onHandlerThread(() -> watchReactive(job, context, subscriberFor(sink, call)));
          } else {
            call.onBlockingThread(() -> callBlocking(blocking, job, context), sink);
          }
        });
  }

  /** A job that is performed without a claim is a chunk of one. */
  private void joinChunk(JobScope<A> job, TimedCall call, MonoSink<Void> sink) {
    Duration timeout = ownTimeout(job.args());
    if (job.seat != null) {
      job.seat.join(job, timeout, call, sink);
    } else {
      ChunkRun.alone(
          Objects.requireNonNull(chunking()), job, timeout, call, sink, timers, executor);
    }
  }

  private void watchReactive(JobScope<A> job, Context context, CompletionSubscriber subscriber) {
    List<Runnable> undo = new ArrayList<>();
    try {
      prepareThread(job, context, undo);
      subscriber.watch(callReactive(job));
    } catch (Throwable thrown) {
      subscriber.onError(thrown);
    } finally {
      restoreThread(job, undo);
    }
  }

  /** A hook may be called from any thread, where an error of the JVM would otherwise be lost. */
  private static Mono<Void> hook(TimedCall call, Supplier<Mono<Void>> method) {
    return Mono.create(sink -> subscriberFor(sink, call).watch(Mono.defer(method)));
  }

  private static CompletionSubscriber subscriberFor(MonoSink<Void> sink, TimedCall call) {
    Consumer<@Nullable Throwable> onEnd =
        error -> {
          try {
            signal(sink, error);
          } catch (Throwable fromAHooksOperator) {
            call.terminate(fromAHooksOperator);
          }
        };
    CompletionSubscriber subscriber =
        new CompletionSubscriber(Context.of(sink.contextView()), onEnd);
    sink.onCancel(subscriber::cancel);
    return subscriber;
  }

  private static void signal(MonoSink<Void> sink, @Nullable Throwable error) {
    if (error == null) {
      sink.success();
    } else {
      sink.error(error);
    }
  }

  private Publisher<?> callReactive(JobScope<A> job) {
    Publisher<?> work = Objects.requireNonNull(registration.reactive()).apply(job);
    if (work == null) {
      throw new NullPointerException(
          "The handler of \""
              + type.name()
              + "\" returned null; return Mono.empty() when there is nothing to wait for");
    }
    return work;
  }

  private boolean callBlocking(BlockingHandler<A> blocking, JobScope<A> job, Context context)
      throws Exception {
    List<Runnable> undo = new ArrayList<>();
    try {
      prepareThread(job, context, undo);
      blocking.handle(new BlockingJobScope<>(job, context));
      return true;
    } finally {
      restoreThread(job, undo);
    }
  }

  private void prepareThread(JobScope<A> job, Context context, List<Runnable> undo) {
    for (Interceptor interceptor : interceptors) {
      undo.add(interceptor.onHandlerThread(job, context));
    }
  }

  private void restoreThread(JobScope<A> job, List<Runnable> undo) {
    for (int i = undo.size() - 1; i >= 0; i--) {
      try {
        undo.get(i).run();
      } catch (Throwable fault) {
        PerformLog.callbackFailed(job, "What onHandlerThread returned", fault);
      }
    }
  }
}
