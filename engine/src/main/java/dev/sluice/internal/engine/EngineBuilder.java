package dev.sluice.internal.engine;

import dev.sluice.Backoff;
import dev.sluice.BlockingChunkHandler;
import dev.sluice.BlockingHandler;
import dev.sluice.Chunk;
import dev.sluice.CronEntry;
import dev.sluice.FailureRule;
import dev.sluice.Interceptor;
import dev.sluice.Job;
import dev.sluice.JobType;
import dev.sluice.Keyring;
import dev.sluice.Retention;
import dev.sluice.RunningJob;
import dev.sluice.Schedule;
import dev.sluice.Sluice;
import dev.sluice.internal.codec.Codec;
import dev.sluice.internal.codec.Encryption;
import dev.sluice.internal.codec.Text;
import dev.sluice.internal.config.Chunking;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.config.EntityType;
import dev.sluice.internal.config.Registration;
import dev.sluice.internal.store.Storage;
import dev.sluice.internal.validation.Checks;
import java.lang.invoke.MethodType;
import java.net.URI;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Mono;
import tools.jackson.databind.ObjectMapper;

/** {@link Sluice.Builder}. Each setting is checked as it is given, and the whole at the build. */
public final class EngineBuilder implements Sluice.Builder {
  private static final Duration SHORTEST_INTERVAL = Duration.ofMillis(1);
  // Timers count nanoseconds in a long, which holds 292 years.
  private static final Duration LONGEST_INTERVAL = Duration.ofDays(36_525);

  private final Storage storage;
  private final Map<String, Registration<?>> handlers = new LinkedHashMap<>();
  private final List<Function<Codec, CronEntry>> crons = new ArrayList<>();
  private final List<String> cronJson = new ArrayList<>();
  private final List<FailureRule> rules = new ArrayList<>();
  private final List<Interceptor> interceptors = new ArrayList<>();
  private final List<EntityType<?, ?>> entities = new ArrayList<>();
  private final Map<String, Class<?>> propagated = new HashMap<>();
  private final Map<String, Integer> queuePriorities = new HashMap<>();
  private Duration cronCatchUp = Duration.ofMinutes(5);
  private Duration lease = Duration.ofSeconds(30);
  private @Nullable Duration pollInterval;
  private @Nullable Keyring keyring;
  private Duration cleanUpInterval = Duration.ofMinutes(1);
  private Duration timeout = Duration.ofHours(4);
  private int maxAttempts = 25;
  private Backoff backoff = Backoff.polynomial();
  private Retention retention = Retention.keep(Duration.ofDays(14));
  private String defaultQueue = "default";
  private int defaultPriority;
  private String queuePrefix = "";
  private @Nullable ObjectMapper mapper;
  private @Nullable URI baseUrl;
  private @Nullable Predicate<? super Job<?>> inline;
  private Consumer<Throwable> onError = error -> {};

  public EngineBuilder(Storage storage) {
    this.storage = storage;
  }

  @Override
  public <A> Sluice.Builder handle(
      JobType<A> type, Function<RunningJob<A>, ? extends Publisher<?>> handler) {
    return register(
        new Registration<>(type, Objects.requireNonNull(handler, "handler"), null, null));
  }

  @Override
  public <A> Sluice.Builder handleBlocking(JobType<A> type, BlockingHandler<A> handler) {
    return register(
        new Registration<>(type, null, Objects.requireNonNull(handler, "handler"), null));
  }

  @Override
  public <A> Sluice.Builder handleChunks(
      JobType<A> type,
      int maxSize,
      Duration maxWait,
      Function<Chunk<A>, ? extends Publisher<?>> handler) {
    Objects.requireNonNull(handler, "handler");
    return register(
        new Registration<>(type, null, null, new Chunking<>(maxSize, maxWait, handler, null)));
  }

  @Override
  public <A> Sluice.Builder handleChunksBlocking(
      JobType<A> type, int maxSize, Duration maxWait, BlockingChunkHandler<A> handler) {
    Objects.requireNonNull(handler, "handler");
    return register(
        new Registration<>(type, null, null, new Chunking<>(maxSize, maxWait, null, handler)));
  }

  private Sluice.Builder register(Registration<?> handler) {
    List<String> names = new ArrayList<>(handler.type().settings().formerNames());
    names.add(0, handler.type().name());
    for (String name : names) {
      if (handlers.containsKey(name)) {
        throw new IllegalArgumentException(
            "Job type \""
                + name
                + "\" already has a handler; register one for each type, and give each type its own name. A type handles its former names too");
      }
    }
    names.forEach(name -> handlers.put(name, handler));
    return this;
  }

  @Override
  public Sluice.Builder cron(String name, String schedule, Job<?> job) {
    Objects.requireNonNull(name, "name");
    Objects.requireNonNull(schedule, "schedule");
    Objects.requireNonNull(job, "job");
    crons.add(
        codec ->
            CronJson.naming(
                name,
                () -> {
                  codec.encode(job);
                  return CronEntry.of(name, Schedule.parse(schedule), tick -> job);
                }));
    return this;
  }

  @Override
  public Sluice.Builder cron(CronEntry entry) {
    Objects.requireNonNull(entry, "entry");
    crons.add(codec -> entry);
    return this;
  }

  @Override
  public Sluice.Builder cronJson(String json) {
    cronJson.add(Objects.requireNonNull(json, "The cron JSON is null; is its variable set?"));
    return this;
  }

  @Override
  public Sluice.Builder cronCatchUp(Duration window) {
    cronCatchUp =
        Duration.ZERO.equals(window) ? window : interval("The cron catch-up window", window);
    return this;
  }

  @Override
  public Sluice.Builder lease(Duration lease) {
    this.lease = interval("The lease", lease);
    return this;
  }

  @Override
  public Sluice.Builder pollInterval(Duration interval) {
    pollInterval = interval("The poll interval", interval);
    return this;
  }

  @Override
  public Sluice.Builder cleanUpInterval(Duration interval) {
    cleanUpInterval = interval("The clean-up interval", interval);
    return this;
  }

  private static Duration interval(String what, Duration interval) {
    Objects.requireNonNull(interval, () -> what + " is null");
    if (interval.compareTo(SHORTEST_INTERVAL) < 0 || interval.compareTo(LONGEST_INTERVAL) > 0) {
      throw new IllegalArgumentException(
          what + " is " + interval + "; it must be from 1 ms to 100 years");
    }
    return interval;
  }

  @Override
  public Sluice.Builder keyring(Keyring keys) {
    keyring = Objects.requireNonNull(keys, "keyring");
    return this;
  }

  @Override
  public Sluice.Builder mapper(ObjectMapper mapper) {
    this.mapper = Objects.requireNonNull(mapper, "mapper");
    return this;
  }

  @Override
  public Sluice.Builder defaultQueue(String queue) {
    defaultQueue = Checks.queue(queue);
    return this;
  }

  @Override
  public Sluice.Builder defaultPriority(int priority) {
    defaultPriority = priority;
    return this;
  }

  @Override
  public Sluice.Builder queuePriority(String queue, int priority) {
    queuePriorities.put(Checks.queue(queue), priority);
    return this;
  }

  @Override
  public Sluice.Builder queuePrefix(String prefix) {
    queuePrefix = Objects.requireNonNull(prefix, "prefix").isEmpty() ? "" : Checks.queue(prefix);
    return this;
  }

  @Override
  public Sluice.Builder maxAttempts(int attempts) {
    maxAttempts = Checks.positive("maxAttempts", attempts);
    return this;
  }

  @Override
  public Sluice.Builder backoff(Backoff backoff) {
    this.backoff = Objects.requireNonNull(backoff, "backoff");
    return this;
  }

  @Override
  public Sluice.Builder timeout(Duration timeout) {
    this.timeout = Checks.positive("A timeout", timeout);
    return this;
  }

  @Override
  public Sluice.Builder rule(FailureRule rule) {
    rules.add(Objects.requireNonNull(rule, "rule"));
    return this;
  }

  @Override
  public Sluice.Builder intercept(Interceptor interceptor) {
    interceptors.add(Objects.requireNonNull(interceptor, "interceptor"));
    return this;
  }

  @Override
  public Sluice.Builder retention(Retention retention) {
    this.retention = Objects.requireNonNull(retention, "retention");
    return this;
  }

  @Override
  public <E, I> Sluice.Builder entity(
      String name,
      Class<E> entityClass,
      Class<I> idClass,
      Function<? super E, ? extends I> id,
      Function<? super I, Mono<E>> finder) {
    Checks.name("An entity's name", name);
    if (entityClass.isAssignableFrom(idClass)) {
      throw new IllegalArgumentException(
          "The id of entity \""
              + name
              + "\" would itself be that entity; register a narrower class");
    }
    for (EntityType<?, ?> earlier : entities) {
      if (earlier.name().equals(name) || earlier.entityClass().equals(entityClass)) {
        throw new IllegalArgumentException(
            "Entity \"%s\" (%s) is registered already, so \"%s\" (%s) cannot be; use each name and class once"
                .formatted(
                    earlier.name(), earlier.entityClass().getName(), name, entityClass.getName()));
      }
    }
    entities.add(
        new EntityType<>(
            name,
            entityClass,
            idClass,
            Objects.requireNonNull(id, "id"),
            Objects.requireNonNull(finder, "finder")));
    return this;
  }

  @Override
  public <T> Sluice.Builder propagate(String key, Class<T> valueClass) {
    propagated.put(
        Checks.name("A context key", key), MethodType.methodType(valueClass).wrap().returnType());
    return this;
  }

  @Override
  public Sluice.Builder baseUrl(URI baseUrl) {
    if (!baseUrl.isAbsolute() || baseUrl.getRawAuthority() == null) {
      throw new IllegalArgumentException(
          "The base URL has no scheme or no host; write one such as https://example.com/app");
    }
    this.baseUrl = baseUrl;
    return this;
  }

  @Override
  public Sluice.Builder inline(Predicate<? super Job<?>> which) {
    inline = Objects.requireNonNull(which, "which");
    return this;
  }

  @Override
  public Sluice.Builder onError(Consumer<? super Throwable> callback) {
    onError = Objects.requireNonNull(callback, "callback")::accept;
    return this;
  }

  @Override
  public Sluice build() {
    Checks.queue(queuePrefix + defaultQueue);
    Encryption encryption = keyring == null ? Encryption.NONE : Encryption.with(keyring, storage);
    handlers.values().stream()
        .map(Registration::type)
        .filter(type -> type.settings().isEncrypted())
        .forEach(encryption::requireKeys);
    Codec codec = new Codec(mapper, entities, propagated, encryption);
    handlers.values().forEach(handler -> codec.verify(handler.type()));
    Duration usualPoll = Duration.ofSeconds(storage.signals().hearsOtherProcesses() ? 10 : 1);
    Config config =
        new Config(
            Collections.unmodifiableMap(new LinkedHashMap<>(handlers)),
            cronEntries(codec),
            cronCatchUp,
            lease,
            Objects.requireNonNullElse(pollInterval, usualPoll),
            cleanUpInterval,
            timeout,
            maxAttempts,
            backoff,
            List.copyOf(rules),
            List.copyOf(interceptors),
            retention,
            queuePrefix,
            baseUrl,
            onError,
            defaultQueue,
            defaultPriority,
            Map.copyOf(queuePriorities),
            inline);
    return new Engine(storage, config, codec);
  }

  private List<CronEntry> cronEntries(Codec codec) {
    List<CronEntry> entries = new ArrayList<>();
    crons.forEach(entry -> entries.add(entry.apply(codec)));
    cronJson.forEach(text -> entries.addAll(new CronJson(handlers, codec).read(text)));
    Set<String> names = new HashSet<>();
    for (CronEntry entry : entries) {
      Text.prose("The description of cron entry \"" + entry.name() + "\"", entry.description());
      if (!names.add(entry.name())) {
        throw new IllegalArgumentException(
            "Two cron entries are named \"" + entry.name() + "\"; give each its own name");
      }
    }
    return List.copyOf(entries);
  }
}
