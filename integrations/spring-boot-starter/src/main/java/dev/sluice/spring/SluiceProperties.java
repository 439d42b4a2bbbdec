package dev.sluice.spring;

import dev.sluice.Retention;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import java.net.URI;
import java.time.Duration;
import java.util.Objects;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.context.properties.ConfigurationProperties;
import org.springframework.boot.context.properties.bind.DefaultValue;

/**
 * The {@code sluice.*} properties. A null leaves the engine's or the store's default.
 *
 * @param mode Whether this process works jobs, only enqueues them, or runs them at enqueue.
 * @param url URL of a separate database for jobs, which the application's transactions do not
 *     cover. Without it, jobs share the application's ConnectionFactory or DataSource.
 * @param joinDataSource Whether to join JDBC and JPA transactions though jobs are reached by
 *     sluice.url or a ConnectionFactory. It must be the same database.
 * @param poolSize Most connections for calls outside a transaction. 10 unless set.
 * @param schema Schema that holds the jobs.
 * @param migrate Whether to create or upgrade the schema at start.
 * @param notifications Whether LISTEN and NOTIFY wake workers. Without them, workers poll.
 * @param listenUrl Direct URL for LISTEN, when other connections go through PgBouncer.
 * @param pools Queues to work and their concurrency, such as "mail:200;*:50".
 * @param runCron Whether this process's worker enqueues cron ticks.
 * @param cronJson Cron entries as a JSON object, from each name to its schedule and type.
 * @param cronCatchUp How old a missed tick may be and still be made up. 5 minutes unless set.
 * @param shutdownGrace How long running jobs may take to finish when the application stops.
 * @param lease How long a silent process keeps its jobs. 30 seconds unless set.
 * @param pollInterval How often workers look for jobs unprompted. 10 seconds unless set, or 1
 *     second without notifications.
 * @param defaultQueue Queue of jobs that name none. "default" unless set.
 * @param queuePrefix Text put before every queue's name.
 * @param maxAttempts Attempts of job types that set none. 25 unless set.
 * @param timeout Timeout of job types that set none. 4 hours unless set.
 * @param retention How long finished jobs are kept. 14 days unless set.
 * @param failureRetention How long discarded and cancelled jobs are kept. The retention unless set.
 * @param cleanUpInterval How often older jobs are removed. 1 minute unless set.
 * @param baseUrl Address that a job's links are built on.
 * @param dashboard The dashboard.
 */
@ConfigurationProperties("sluice")
record SluiceProperties(
    @DefaultValue("work") Mode mode,
    @Nullable String url,
    @DefaultValue("false") boolean joinDataSource,
    @Nullable Integer poolSize,
    @DefaultValue("sluice") String schema,
    @DefaultValue("true") boolean migrate,
    @DefaultValue("true") boolean notifications,
    @Nullable String listenUrl,
    @DefaultValue("*") String pools,
    @DefaultValue("true") boolean runCron,
    @Nullable String cronJson,
    @Nullable Duration cronCatchUp,
    @DefaultValue("25s") Duration shutdownGrace,
    @Nullable Duration lease,
    @Nullable Duration pollInterval,
    @Nullable String defaultQueue,
    @Nullable String queuePrefix,
    @Nullable Integer maxAttempts,
    @Nullable Duration timeout,
    @Nullable Duration retention,
    @Nullable Duration failureRetention,
    @Nullable Duration cleanUpInterval,
    @Nullable URI baseUrl,
    @DefaultValue Mount dashboard) {

  SluiceProperties {
    // Left to the worker, this would be found only when the application stops.
    if (shutdownGrace.isNegative()) {
      throw new IllegalArgumentException(
          "sluice.shutdown-grace is " + shutdownGrace + "; it must not be negative");
    }
  }

  void applyTo(Sluice.Builder builder) {
    ifSet(cronJson, builder::cronJson);
    ifSet(lease, builder::lease);
    ifSet(pollInterval, builder::pollInterval);
    ifSet(defaultQueue, builder::defaultQueue);
    ifSet(queuePrefix, builder::queuePrefix);
    ifSet(maxAttempts, builder::maxAttempts);
    ifSet(timeout, builder::timeout);
    Duration kept = Objects.requireNonNullElse(retention, Duration.ofDays(14));
    builder.retention(Retention.keep(kept, Objects.requireNonNullElse(failureRetention, kept)));
    ifSet(cleanUpInterval, builder::cleanUpInterval);
    ifSet(cronCatchUp, builder::cronCatchUp);
    ifSet(baseUrl, builder::baseUrl);
    if (mode == Mode.INLINE) {
      builder.inline(job -> true);
    }
  }

  void applyTo(PostgresStore.Builder builder) {
    builder.schema(schema).notifications(notifications);
    ifSet(poolSize, builder::poolSize);
    ifSet(listenUrl, builder::listenUrl);
  }

  /** Leaves out the URLs, which hold passwords. */
  @Override
  public String toString() {
    return "SluiceProperties[mode=" + mode + ", schema=" + schema + "]";
  }

  /** An empty variable in the environment means that the property is not set. */
  private static <T> void ifSet(@Nullable T value, Consumer<T> setter) {
    if (value != null && !value.equals("")) {
      setter.accept(value);
    }
  }

  /**
   * The {@code sluice.dashboard.*} properties.
   *
   * @param enabled Whether to mount the dashboard. It needs sluice-console.
   * @param path Path that the dashboard stands under.
   * @param role Spring Security role that may use the dashboard. Empty lets in anyone who is signed
   *     in.
   * @param readOnly Whether the dashboard refuses every change.
   */
  record Mount(
      @DefaultValue("false") boolean enabled,
      @DefaultValue("/sluice") String path,
      @DefaultValue("ADMIN") String role,
      @DefaultValue("false") boolean readOnly) {}
}
