package dev.sluice;

import java.util.Map;
import reactor.core.publisher.Mono;
import reactor.util.context.ContextView;

/**
 * Hooks into enqueue and perform. Override what you need; no method may block.
 *
 * <p>Global interceptors come before a type's, each in the order added. All "before" hooks run in
 * that order, then the "around" hooks nest in it, then the "after" hooks run in reverse. A {@link
 * VetoException} from a "before" or "around" hook calls the job off and skips the "after" hooks.
 *
 * <p>Each hook is called on the thread that signalled last: the first of an enqueue on its
 * subscriber's, and the first of an attempt on a non-blocking one, for a blocking handler too.
 * Cancelling an enqueue cancels its hooks, and whatever cancels a handler cancels the hooks about
 * it. The hooks that follow a commit are cancelled only by the job's timeout, counted afresh, and
 * the {@link Outcome} is emitted after them.
 */
public interface Interceptor {
  /** Emits the job to enqueue, changed or not. Completing empty leaves it as it is. */
  default Mono<Job<?>> beforeEnqueue(Job<?> job) {
    return Mono.just(job);
  }

  /** Wraps the insert. In a bulk enqueue, the jobs that proceed still share one. */
  default Mono<EnqueueResult> aroundEnqueue(Job<?> job, Mono<EnqueueResult> proceed) {
    return proceed;
  }

  /** Runs after a job was accepted. An error here is logged, since the job is already stored. */
  default Mono<Void> afterEnqueue(Job<?> job, EnqueueResult result) {
    return Mono.empty();
  }

  /**
   * Runs before the handler. An error fails the attempt; a veto cancels the job with its reason.
   */
  default Mono<Void> beforePerform(RunningJob<?> job) {
    return Mono.empty();
  }

  /** Wraps the handler, and may change its context or its error. */
  default Mono<Void> aroundPerform(RunningJob<?> job, Mono<Void> proceed) {
    return proceed;
  }

  /**
   * Runs on the handler's own thread just before it is called, to set thread-locals from its
   * context. What it returns runs on that thread when the call is over.
   */
  default Runnable onHandlerThread(RunningJob<?> job, ContextView context) {
    return () -> {};
  }

  /**
   * Runs when a durable handler is about to be cancelled so that its job can wait. The headers that
   * it returns are added to the job, for its later runs. An error here is logged.
   */
  default Map<String, String> onWait(RunningJob<?> job) {
    return Map.of();
  }

  /** Runs after the handler has completed. An error fails the attempt. */
  default Mono<Void> afterPerform(RunningJob<?> job) {
    return Mono.empty();
  }

  /** Runs once a success is committed. An error here is logged. */
  default Mono<Void> onSuccess(RunningJob<?> job) {
    return Mono.empty();
  }

  /** Runs once a failure is committed, the last one too. An error here is logged. */
  default Mono<Void> onError(RunningJob<?> job, Throwable error) {
    return Mono.empty();
  }

  /** Runs once a final failure is committed, after {@link #onError}. An error here is logged. */
  default Mono<Void> onDiscard(RunningJob<?> job, Throwable error) {
    return Mono.empty();
  }

  /** In the Reactor context of {@link #beforeEnqueue}, under this class. */
  interface Routing {
    /** The queue that this job would go to, with the engine's default and prefix. */
    String queueOf(Job<?> job);
  }
}
