package dev.sluice.internal.perform;

import dev.sluice.BlockingHandler;
import dev.sluice.FailureRule;
import dev.sluice.Interceptor;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Retention;
import dev.sluice.VetoException;
import dev.sluice.internal.codec.Decoder;
import dev.sluice.internal.codec.LimitKeys;
import dev.sluice.internal.config.Registration;
import dev.sluice.internal.lease.AttemptCounters;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.publisher.MonoSink;
import reactor.util.context.Context;

/** How jobs of one type are run: its handler and settings, worked out once. */
final class RegisteredHandler<A> {
  private final Services services;
  private final JobType<A> type;
  private final Registration<A> registration;
  private final Decoder<A> decoder;
  private final List<Interceptor> interceptors;
  private final List<FailureRule.Settings> rules;
  private final int limitsVersion;
  private final @Nullable Retention retention;
  private final AttemptCounters.Counter counter;

  RegisteredHandler(
      Registration<A> registration, Services services, AttemptCounters attemptCounters) {
    this.services = services;
    this.registration = registration;
    type = registration.type();
    decoder = services.codec().decoder(type);
    interceptors = services.config().interceptorsOf(type);
    rules = FailurePolicy.byPrecedence(services.config().rules(), type.settings().rules());
    limitsVersion = LimitKeys.version(type);
    retention = type.settings().retention().orElse(null);
    counter = attemptCounters.of(type.name());
  }

  JobType<A> type() {
    return type;
  }

  Decoder<A> decoder() {
    return decoder;
  }

  int limitsVersion() {
    return limitsVersion;
  }

  @Nullable Retention retention() {
    return retention;
  }

  AttemptCounters.Counter counter() {
    return counter;
  }

  boolean hasHooks() {
    return !interceptors.isEmpty();
  }

  /** Throws what the type's function throws. */
  Duration timeout(A args) {
    return type.settings().timeout(args).orElse(services.config().timeout());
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
        attempts.orElse(services.config().maxAttempts()),
        type.settings().backoff().orElse(services.config().backoff()),
        onFault);
  }

  /** The handler inside its hooks. Without hooks, a reactive handler's own publisher. */
  Publisher<?> handle(JobScope<A> job, TimedCall call) {
    if (interceptors.isEmpty()) {
      return registration.blocking() == null ? callReactive(job) : handler(job, call);
    }
    AtomicReference<@Nullable Throwable> ofHandler = new AtomicReference<>();
    Mono<Void> wrapped = handler(job, call).doOnError(ofHandler::set);
    for (int i = interceptors.size() - 1; i >= 0; i--) {
      Interceptor interceptor = interceptors.get(i);
      Mono<Void> proceed = wrapped;
      wrapped = Mono.defer(() -> interceptor.aroundPerform(job, proceed));
    }
    return Flux.fromIterable(interceptors)
        .concatMap(interceptor -> interceptor.beforePerform(job))
        .then(wrapped)
        .doOnError(
            error -> error instanceof VetoException && error != ofHandler.get(),
            veto -> job.markVetoed())
        .thenMany(innermostFirst().concatMap(interceptor -> interceptor.afterPerform(job)));
  }

  /** The hooks that follow an outcome. One that fails is logged, and the others still run. */
  Publisher<?> afterOutcome(JobScope<A> job, Outcome.Kind kind, @Nullable Throwable error) {
    if (error == null) {
      return kind == Outcome.Kind.SUCCEEDED
          ? each(job, "onSuccess", hooks -> hooks.onSuccess(job))
          : Mono.empty();
    }
    Mono<Void> onError = each(job, "onError", hooks -> hooks.onError(job, error));
    return kind == Outcome.Kind.DISCARDED
        ? onError.then(each(job, "onDiscard", hooks -> hooks.onDiscard(job, error)))
        : onError;
  }

  private Mono<Void> each(JobScope<A> job, String name, Function<Interceptor, Mono<Void>> hook) {
    return innermostFirst()
        .concatMap(
            interceptor ->
                Mono.defer(() -> hook.apply(interceptor))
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
          if (blocking == null) {
            call.onHandlerThread(() -> watchReactive(job, context, sink));
          } else {
            call.onBlockingThread(() -> callBlocking(blocking, job, context), sink);
          }
        });
  }

  private void watchReactive(JobScope<A> job, Context context, MonoSink<Void> sink) {
    CompletionSubscriber subscriber =
        new CompletionSubscriber(
            context,
            error -> {
              if (error == null) {
                sink.success();
              } else {
                sink.error(error);
              }
            });
    sink.onCancel(subscriber::cancel);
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
