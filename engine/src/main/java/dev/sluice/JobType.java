package dev.sluice;

import dev.sluice.internal.validation.Checks;
import java.lang.reflect.Type;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.type.TypeReference;

/**
 * A kind of job: its stored name, the class of its arguments, and its policies. Immutable: each
 * method returns a changed copy.
 *
 * <p>The enqueuer's copy gives queue, priority, time, labels, fairness, order and enqueue limits.
 * The worker's copy gives the rest, and the order of a job that was stored without one. Functions
 * of the arguments are called on the enqueuer's thread or a worker's non-blocking one, and must be
 * quick.
 *
 * @param <A> the arguments
 */
public final class JobType<A> {
  private final String name;
  private final Settings<A> settings;

  private JobType(String name, Settings<A> settings) {
    this.name = name;
    this.settings = settings;
  }

  /** A type whose arguments Jackson reads as this class. The name has up to 200 characters. */
  public static <A> JobType<A> of(String name, Class<A> args) {
    return create(name, args);
  }

  /** A type whose arguments are generic. */
  public static <A> JobType<A> of(String name, TypeReference<A> args) {
    return create(name, args.getType());
  }

  /** A type with no arguments. Make its jobs with {@link #job()}. */
  public static JobType<Void> of(String name) {
    return create(name, Void.class);
  }

  static <A> JobType<A> create(String name, Type args) {
    Checks.name("A job type's name", name);
    return new JobType<>(name, new Settings<>(Objects.requireNonNull(args, "args"), name));
  }

  /** The name under which its jobs are stored. */
  public String name() {
    return name;
  }

  /** A job of this type. */
  public Job<A> with(A args) {
    if (args == null && !Void.class.equals(settings.argsType)) {
      throw new NullPointerException(
          "The arguments of \""
              + name
              + "\" are null; for a job with none, use JobType.of(name).job()");
    }
    return new Job<>(this, args);
  }

  /** A job of a type that has no arguments. */
  @SuppressWarnings("NullAway") // Null is the only Void.
  public Job<A> job() {
    if (!Void.class.equals(settings.argsType)) {
      throw new IllegalStateException("Job type \"" + name + "\" takes arguments; use with(args)");
    }
    return new Job<>(this, null);
  }

  /** The queue of its jobs. */
  public JobType<A> queue(String queue) {
    Checks.queue(queue);
    return change(next -> next.queue = args -> queue);
  }

  /** Computes each job's queue. */
  public JobType<A> queueBy(Function<? super A, String> queue) {
    return change(next -> next.queue = queue.andThen(Checks::queue));
  }

  /** The priority of its jobs. A lower number runs first. */
  public JobType<A> priority(int priority) {
    return priorityBy(args -> priority);
  }

  /** Computes each job's priority. */
  public JobType<A> priorityBy(ToIntFunction<? super A> priority) {
    return change(next -> next.priority = priority::applyAsInt);
  }

  /** Computes the time before which each job does not start. */
  public JobType<A> runAtBy(Function<? super A, Instant> time) {
    return change(next -> next.runAt = time.andThen(Checks::time));
  }

  /** How long an attempt may take, from the start of its handler. */
  public JobType<A> timeout(Duration timeout) {
    Checks.positive("A timeout", timeout);
    return change(next -> next.timeout = args -> timeout);
  }

  /** Computes each job's timeout. */
  public JobType<A> timeoutBy(Function<? super A, Duration> timeout) {
    return change(
        next -> next.timeout = timeout.andThen(value -> Checks.positive("A timeout", value)));
  }

  /** How many failures that match no rule a job may have before it is discarded. */
  public JobType<A> maxAttempts(int attempts) {
    Checks.positive("maxAttempts", attempts);
    return change(
        next -> {
          next.maxAttempts = attempts;
          next.computedAttempts = null;
        });
  }

  /** Computes each job's attempts. Where the arguments cannot be read, the fixed number holds. */
  public JobType<A> maxAttemptsBy(ToIntFunction<? super A> attempts) {
    return change(
        next ->
            next.computedAttempts =
                args -> Checks.positive("maxAttempts", attempts.applyAsInt(args)));
  }

  /** The wait between attempts. */
  public JobType<A> backoff(Backoff backoff) {
    return change(next -> next.backoff = Objects.requireNonNull(backoff, "backoff"));
  }

  /** Discards a job at once when it fails with this error, a subclass, or either as a cause. */
  public JobType<A> discardOn(Class<? extends Throwable> errorClass) {
    return rule(FailureRule.discardOn(errorClass));
  }

  /** Adds a rule for failures. */
  public JobType<A> rule(FailureRule rule) {
    return change(next -> next.rules = Checks.append(next.rules, rule));
  }

  /** Adds a limit. A job takes all of its type's limits, or none. */
  public JobType<A> limit(Limit<? super A> limit) {
    Limit<? super A> named = limit.within(settings.firstName, settings.limits);
    for (Limit<? super A> earlier : settings.limits) {
      if (earlier.settings().name().equals(named.settings().name())) {
        throw new IllegalArgumentException(
            "Job type \""
                + name
                + "\" has two limits named \""
                + named.settings().name()
                + "\"; give each its own name");
      }
    }
    return change(
        next -> {
          next.declaredLimits = Checks.<Limit<? super A>>append(next.declaredLimits, limit);
          next.limits = Checks.<Limit<? super A>>append(next.limits, named);
        });
  }

  /**
   * Runs the jobs of each key one at a time, in the order in which their enqueues committed. A job
   * that is delayed, paused or waits for a retry holds up the later ones of its key, and no others.
   * A key is as in {@link Limit#per}, and null exempts the job.
   */
  public JobType<A> orderedBy(Function<? super A, ?> key) {
    return change(next -> next.order = Objects.requireNonNull(key, "key"));
  }

  /**
   * Says that the type once had this name. Its handler then runs the jobs that are stored under
   * that name too, and both names share their limits, order, pauses and keys. After several
   * renames, give the oldest name first.
   */
  public JobType<A> formerly(String oldName) {
    Checks.name("A job type's former name", oldName);
    if (oldName.equals(name) || settings.formerNames.contains(oldName)) {
      throw new IllegalArgumentException(
          "Job type \"%s\" has the name \"%s\" already; give each former name once"
              .formatted(name, oldName));
    }
    JobType<A> renamed =
        change(
            next -> {
              next.formerNames = Checks.append(next.formerNames, oldName);
              next.firstName = next.formerNames.get(0);
              next.declaredLimits = List.of();
              next.limits = List.of();
            });
    for (Limit<? super A> limit : settings.declaredLimits) {
      renamed = renamed.limit(limit);
    }
    return renamed;
  }

  /**
   * Lets tenants take turns within a queue and priority, so that one's backlog does not delay
   * another's jobs. A tenant is a key as in {@link Limit#per}.
   */
  public JobType<A> fairBy(Function<? super A, ?> tenant) {
    return change(next -> next.tenant = Objects.requireNonNull(tenant, "tenant"));
  }

  /** Adds a label to each of its jobs. */
  public JobType<A> label(String label) {
    return change(next -> next.labels = Checks.append(next.labels, Checks.name("A label", label)));
  }

  /** How long its finished jobs are kept, in place of the global retention. */
  public JobType<A> retention(Retention retention) {
    return change(next -> next.retention = Objects.requireNonNull(retention, "retention"));
  }

  /** Keeps its arguments out of the logs and the console. They are still stored. */
  public JobType<A> hideArgs() {
    return change(next -> next.hidesArgs = true);
  }

  /**
   * Stores its arguments, results, checkpoints, journal values and signals encrypted with the
   * engine's {@link Keyring}, and its keys and tenants as keyed digests. It implies {@link
   * #hideArgs}. Errors, labels and headers stay readable.
   */
  public JobType<A> encrypted() {
    return hideArgs().change(next -> next.encrypted = true);
  }

  /** Adds an interceptor, inside the global ones and those added before. */
  public JobType<A> intercept(Interceptor interceptor) {
    return change(next -> next.interceptors = Checks.append(next.interceptors, interceptor));
  }

  /** What this type says. Not for applications. */
  public Settings<A> settings() {
    return settings;
  }

  @Override
  public String toString() {
    return name;
  }

  private JobType<A> change(Consumer<Settings<A>> change) {
    Settings<A> next = settings.copy();
    change.accept(next);
    return new JobType<>(name, next);
  }

  /**
   * A read-only view of a type. An empty value means that the global setting holds.
   *
   * <p>Not for applications: it is public only so that Sluice's other packages can read it.
   *
   * @param <A> the arguments
   */
  public static final class Settings<A> {
    private final Type argsType;
    private String firstName;
    private List<String> formerNames = List.of();
    private List<Limit<? super A>> declaredLimits = List.of();
    private @Nullable Function<? super A, ?> order;
    private @Nullable Function<? super A, String> queue;
    private @Nullable Function<? super A, Integer> priority;
    private @Nullable Function<? super A, Instant> runAt;
    private @Nullable Function<? super A, Duration> timeout;
    private @Nullable Function<? super A, Integer> computedAttempts;
    private @Nullable Function<? super A, ?> tenant;
    private @Nullable Integer maxAttempts;
    private @Nullable Backoff backoff;
    private @Nullable Retention retention;
    private List<FailureRule> rules = List.of();
    private List<Limit<? super A>> limits = List.of();
    private List<String> labels = List.of();
    private List<Interceptor> interceptors = List.of();
    private boolean hidesArgs;
    private boolean encrypted;

    private Settings(Type argsType, String firstName) {
      this.firstName = firstName;
      this.argsType = argsType;
    }

    private Settings<A> copy() {
      Settings<A> copy = new Settings<>(argsType, firstName);
      copy.formerNames = formerNames;
      copy.declaredLimits = declaredLimits;
      copy.order = order;
      copy.queue = queue;
      copy.priority = priority;
      copy.runAt = runAt;
      copy.timeout = timeout;
      copy.computedAttempts = computedAttempts;
      copy.tenant = tenant;
      copy.maxAttempts = maxAttempts;
      copy.backoff = backoff;
      copy.retention = retention;
      copy.rules = rules;
      copy.limits = limits;
      copy.labels = labels;
      copy.interceptors = interceptors;
      copy.hidesArgs = hidesArgs;
      copy.encrypted = encrypted;
      return copy;
    }

    private <T> Optional<T> apply(@Nullable Function<? super A, ? extends T> function, A args) {
      return function == null ? Optional.empty() : Optional.ofNullable(function.apply(args));
    }

    /** The Java type of the arguments; {@code Void} when there are none. */
    public Type argsType() {
      return argsType;
    }

    /** The queue for these arguments. */
    public Optional<String> queue(A args) {
      return apply(queue, args);
    }

    /** The priority for these arguments. */
    public Optional<Integer> priority(A args) {
      return apply(priority, args);
    }

    /** The time for these arguments. */
    public Optional<Instant> runAt(A args) {
      return apply(runAt, args);
    }

    /** The timeout for these arguments. */
    public Optional<Duration> timeout(A args) {
      return apply(timeout, args);
    }

    /** The attempts for these arguments. */
    public Optional<Integer> maxAttempts(A args) {
      return computedAttempts == null ? maxAttempts() : apply(computedAttempts, args);
    }

    /** The fixed attempts. */
    public Optional<Integer> maxAttempts() {
      return Optional.ofNullable(maxAttempts);
    }

    /** The stored tenant key for these arguments. */
    public Optional<String> tenant(A args) {
      return this.<Object>apply(tenant, args).map(key -> Keys.spell("tenant", key));
    }

    /** Whether its jobs run in order. */
    public boolean isOrdered() {
      return order != null;
    }

    /** The stored key of the order for these arguments. */
    public Optional<String> order(A args) {
      return this.<Object>apply(order, args).map(key -> Keys.spell(firstName + ":order", key));
    }

    /** The type's oldest name, with which its stored keys are spelt under every later one. */
    public String firstName() {
      return firstName;
    }

    /** The names that the type once had, oldest first. */
    public List<String> formerNames() {
      return formerNames;
    }

    /** The wait between attempts. */
    public Optional<Backoff> backoff() {
      return Optional.ofNullable(backoff);
    }

    /** How long finished jobs are kept. */
    public Optional<Retention> retention() {
      return Optional.ofNullable(retention);
    }

    /** The rules, in the order declared. */
    public List<FailureRule> rules() {
      return rules;
    }

    /** The limits, each with its name. */
    public List<Limit<? super A>> limits() {
      return limits;
    }

    /** The labels. */
    public List<String> labels() {
      return labels;
    }

    /** The interceptors, outermost first. */
    public List<Interceptor> interceptors() {
      return interceptors;
    }

    /** Whether its values are stored encrypted. */
    public boolean isEncrypted() {
      return encrypted;
    }

    /** Whether the arguments stay out of logs and the console. */
    public boolean hidesArgs() {
      return hidesArgs;
    }
  }
}
