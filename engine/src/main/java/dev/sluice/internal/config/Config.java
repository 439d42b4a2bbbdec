package dev.sluice.internal.config;

import dev.sluice.Backoff;
import dev.sluice.CronEntry;
import dev.sluice.FailureRule;
import dev.sluice.Interceptor;
import dev.sluice.Job;
import dev.sluice.JobType;
import dev.sluice.Retention;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * An engine's settings, with every default resolved.
 *
 * @param handlers by the name of their type, and by each of its former names
 * @param queuePrefix empty for none
 * @param inline which jobs run at enqueue, or null for none
 */
public record Config(
    Map<String, Registration<?>> handlers,
    List<CronEntry> crons,
    Duration cronCatchUp,
    Duration lease,
    Duration pollInterval,
    Duration cleanUpInterval,
    Duration timeout,
    int maxAttempts,
    Backoff backoff,
    List<FailureRule> rules,
    List<Interceptor> interceptors,
    Retention retention,
    String queuePrefix,
    @Nullable URI baseUrl,
    Consumer<Throwable> onError,
    String defaultQueue,
    int defaultPriority,
    Map<String, Integer> queuePriorities,
    @Nullable Predicate<? super Job<?>> inline) {

  /** Whether the job has any interceptor. */
  public boolean intercepts(Job<?> job) {
    return !interceptors.isEmpty() || !job.type().settings().interceptors().isEmpty();
  }

  /** The global interceptors, then the type's. */
  public List<Interceptor> interceptorsOf(JobType<?> type) {
    List<Interceptor> own = type.settings().interceptors();
    if (own.isEmpty()) {
      return interceptors;
    }
    return interceptors.isEmpty()
        ? own
        : Stream.concat(interceptors.stream(), own.stream()).toList();
  }

  /** The stored name of a queue that an operator named with or without the prefix. */
  public String storedQueue(String queue) {
    return queue.startsWith(queuePrefix) ? queue : queuePrefix + queue;
  }
}
