package dev.sluice.internal.cron;

import dev.sluice.Job;
import dev.sluice.JobType;
import dev.sluice.MissingEntityException;
import dev.sluice.UndecodableArgsException;
import dev.sluice.internal.codec.Codec;
import dev.sluice.internal.codec.JobValues;
import dev.sluice.internal.codec.Meta;
import dev.sluice.internal.codec.MissingKeyException;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.config.Registration;
import dev.sluice.internal.enqueue.Enqueuer;
import dev.sluice.internal.enqueue.JobEntry;
import dev.sluice.internal.loop.StoreRetries;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.store.EncryptionRecords;
import dev.sluice.internal.store.Schedules.Due;
import dev.sluice.internal.store.Schedules.Options;
import dev.sluice.internal.store.Schedules.Tick;
import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import java.util.Objects;
import reactor.core.publisher.Mono;
import tools.jackson.databind.JsonNode;

/** Gives a stored schedule's tick its job, which this process's "before" hooks see first. */
record TickJobs(Config config, Codec codec, Enqueuer enqueuer, Timers timers) {
  private static final Duration LONGEST_HOOK = Duration.ofMinutes(1);

  boolean hasHooks(Due due) {
    Registration<?> handler = config.handlers().get(due.type());
    return !(handler == null ? config.interceptors() : config.interceptorsOf(handler.type()))
        .isEmpty();
  }

  Tick asStored(Tick tick, Instant time) {
    return tick.enqueuing(tick.due().options().withMeta(meta(tick.due(), time).toJson()));
  }

  /** A job whose arguments the hooks leave alone keeps the keys that it was stored with. */
  Mono<Tick> afterHooks(Tick tick, Instant time) {
    Due due = tick.due();
    Meta meta = meta(due, time);
    Mono<Tick> giveUp =
        Mono.error(
            () ->
                new IllegalStateException(
                    "A beforeEnqueue hook took a minute, so a tick is skipped"));
    return StoreRetries.catching(
            () ->
                decode(due)
                    .map(job -> withOptions(job, due.options(), meta))
                    .flatMap(
                        job ->
                            enqueuer
                                .prepareForLater(job, meta.ambient())
                                .map(
                                    entry ->
                                        isSameCall(job, entry.job())
                                                && EncryptionRecords.isSealed(due.args())
                                                    == EncryptionRecords.isSealed(
                                                        entry.encoded().args())
                                            ? tick.enqueuing(optionsOf(entry, meta))
                                            : tick.enqueuing(entry.encoded()))))
        .defaultIfEmpty(tick)
        .timeout(LONGEST_HOOK, giveUp, timers.scheduler());
  }

  private static Options optionsOf(JobEntry entry, Meta stored) {
    return Options.of(entry.encoded())
        .withMeta(stored.withHeaders(entry.job().settings().headers()).toJson());
  }

  private static boolean isSameCall(Job<?> one, Job<?> other) {
    return one.type().name().equals(other.type().name())
        && Objects.equals(one.args(), other.args());
  }

  private static Meta meta(Due due, Instant time) {
    return Meta.parse(due.options().meta()).withCronTick(time);
  }

  /** Arguments that this process cannot read stay as JSON, and the job's attempt says why. */
  private Mono<Job<?>> decode(Due due) {
    Registration<?> handler = config.handlers().get(due.type());
    Mono<Job<?>> asJson =
        Mono.fromSupplier(
            () -> {
              JobType<JsonNode> raw = JobType.of(due.type(), JsonNode.class);
              return (Meta.parse(due.options().meta()).hidden() ? raw.hideArgs() : raw)
                  .with(codec.read(due.args(), JsonNode.class));
            });
    return handler == null
        ? asJson
        : decode(handler.type(), due.args())
            .onErrorResume(UndecodableArgsException.class, unreadable -> asJson)
            .onErrorResume(MissingKeyException.class, unreadable -> asJson)
            .onErrorResume(MissingEntityException.class, gone -> asJson);
  }

  private <A> Mono<Job<?>> decode(JobType<A> type, String json) {
    return Mono.fromSupplier(() -> JobValues.of(codec, type, json).openArgs(json))
        .flatMap(codec.decoder(type)::load)
        .map(args -> args.map(type::with).orElseGet(type::job));
  }

  private Job<?> withOptions(Job<?> bare, Options options, Meta meta) {
    Job<?> job =
        bare.queue(options.queue().substring(config.queuePrefix().length()))
            .priority(options.priority());
    if (options.runAt() != null) {
      job = job.at(options.runAt());
    } else if (!options.delay().isZero()) {
      job = job.after(options.delay());
    }
    for (String label : options.labels()) {
      job = job.label(label);
    }
    for (Map.Entry<String, String> header : meta.headers().entrySet()) {
      job = job.header(header.getKey(), header.getValue());
    }
    return options.paused() ? job.paused() : job;
  }
}
