package dev.sluice.internal.enqueue;

import dev.sluice.EnqueueResult;
import dev.sluice.Interceptor;
import dev.sluice.Job;
import dev.sluice.VetoException;
import dev.sluice.internal.codec.Meta;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.store.Refused;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicReference;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Runs one job's interceptors, in the order that {@link Interceptor} states. */
record EnqueueHooks(Config config, JobEncoder encoder) {
  private static final Logger LOG = LoggerFactory.getLogger("dev.sluice.enqueue");

  /** Runs the "before" hooks, and encodes the job that they leave. */
  Mono<JobEntry> before(Job<?> job, Meta ambient) {
    Mono<Job<?>> changed = Mono.just(job);
    for (Interceptor interceptor : config.interceptorsOf(job.type())) {
      changed = changed.flatMap(last -> interceptor.beforeEnqueue(last).defaultIfEmpty(last));
    }
    Interceptor.Routing routing = encoder::queueOf;
    return changed
        .contextWrite(context -> context.put(Interceptor.Routing.class, routing))
        .map(last -> JobEntry.of(last, encoder.encode(last, ambient)))
        .onErrorResume(VetoException.class, veto -> Mono.just(JobEntry.vetoed(job, veto)));
  }

  /** Nests the "around" hooks about the insert. The result is true to what the insert did. */
  Mono<EnqueueResult> around(Job<?> job, Mono<EnqueueResult> insert) {
    AtomicReference<@Nullable EnqueueResult> inserted = new AtomicReference<>();
    Mono<EnqueueResult> chain = insert.doOnNext(inserted::set);
    List<Interceptor> interceptors = config.interceptorsOf(job.type());
    for (int i = interceptors.size() - 1; i >= 0; i--) {
      Interceptor interceptor = interceptors.get(i);
      Mono<EnqueueResult> proceed = chain;
      chain = Mono.defer(() -> interceptor.aroundEnqueue(job, proceed));
    }
    return chain
        .switchIfEmpty(
            Mono.fromSupplier(
                () ->
                    Objects.requireNonNullElse(
                        inserted.get(), Refused.byVeto("An interceptor did not proceed"))))
        .onErrorResume(
            VetoException.class,
            veto ->
                inserted.get() == null
                    ? Mono.just(JobEntry.refusal(veto))
                    : Mono.error(
                        new IllegalStateException(
                            "An interceptor vetoed \""
                                + job.type()
                                + "\" after its insert; veto before subscribing to proceed",
                            veto)));
  }

  Mono<Void> after(Job<?> job, EnqueueResult result) {
    List<Interceptor> innermostFirst = new ArrayList<>(config.interceptorsOf(job.type()));
    Collections.reverse(innermostFirst);
    return Flux.fromIterable(innermostFirst)
        .concatMap(
            interceptor ->
                Mono.defer(() -> interceptor.afterEnqueue(job, result))
                    .doOnError(
                        error ->
                            LOG.error(
                                "An afterEnqueue hook of \"{}\" failed; the job was accepted",
                                job.type(),
                                error))
                    .onErrorComplete())
        .then();
  }
}
