package dev.sluice;

import dev.sluice.internal.validation.Checks;
import java.time.Duration;
import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A job that has not been enqueued: a type, arguments and options. Immutable: each option returns a
 * changed copy. An option set here wins over the type's.
 *
 * @param <A> the arguments
 */
public final class Job<A> {
  private static final Settings NO_OPTIONS = new Settings();

  private final JobType<A> type;
  private final A args;
  private final Settings settings;

  Job(JobType<A> type, A args) {
    this(type, args, NO_OPTIONS);
  }

  private Job(JobType<A> type, A args, Settings settings) {
    this.type = type;
    this.args = args;
    this.settings = settings;
  }

  /** Its type. */
  public JobType<A> type() {
    return type;
  }

  /** Its arguments; null for a type that has none. */
  public A args() {
    return args;
  }

  /**
   * Starts no sooner than this long after the enqueue, by the database's clock. A negative delay is
   * none.
   */
  public Job<A> after(Duration delay) {
    Duration wait = delay.isNegative() ? Duration.ZERO : Checks.notNegative("A job's delay", delay);
    return change(
        next -> {
          next.delay = wait;
          next.runAt = null;
        });
  }

  /** Starts no sooner than this time, by the database's clock. */
  public Job<A> at(Instant time) {
    return change(
        next -> {
          next.runAt = Checks.time(time);
          next.delay = null;
        });
  }

  /** Its queue. */
  public Job<A> queue(String queue) {
    return change(next -> next.queue = Checks.queue(queue));
  }

  /** Its priority. A lower number runs first. */
  public Job<A> priority(int priority) {
    return change(next -> next.priority = priority);
  }

  /** Adds a label, by which it can be found and paused. */
  public Job<A> label(String label) {
    return change(next -> next.labels = Checks.append(next.labels, Checks.name("A label", label)));
  }

  /**
   * Its identity within its type, by which {@link JobFilter#key} finds it. While it is kept,
   * finished or not, another job with this key is refused and is told this one's id.
   */
  public Job<A> key(String key) {
    return change(next -> next.key = Checks.name("A job's key", key));
  }

  /** Stores it paused, until {@link Jobs#resume} names it. */
  public Job<A> paused() {
    return change(next -> next.paused = true);
  }

  /**
   * Adds a value that travels beside the arguments, such as a trace id. See {@link
   * CurrentJob#headers}.
   */
  public Job<A> header(String name, String value) {
    Map<String, String> headers = new HashMap<>(settings.headers);
    headers.put(Checks.name("A header's name", name), value);
    return change(next -> next.headers = Map.copyOf(headers));
  }

  /** The keys that this job takes under its type's limits, as they are stored and shown. */
  public List<String> limitKeys() {
    return type.settings().limits().stream()
        .flatMap(limit -> limit.settings().key(args).stream())
        .toList();
  }

  /** The options set on this job. Not for applications. */
  public Settings settings() {
    return settings;
  }

  @Override
  public String toString() {
    return type.name()
        + "("
        + (type.settings().hidesArgs() ? "hidden" : Objects.toString(args, ""))
        + ")";
  }

  private Job<A> change(Consumer<Settings> change) {
    Settings next = new Settings();
    next.delay = settings.delay;
    next.runAt = settings.runAt;
    next.queue = settings.queue;
    next.priority = settings.priority;
    next.labels = settings.labels;
    next.headers = settings.headers;
    next.paused = settings.paused;
    next.key = settings.key;
    change.accept(next);
    return new Job<>(type, args, next);
  }

  /**
   * A read-only view of a job's options. An empty value means that the type decides.
   *
   * <p>Not for applications: it is public only so that Sluice's other packages can read it.
   */
  public static final class Settings {
    private @Nullable Duration delay;
    private @Nullable Instant runAt;
    private @Nullable String queue;
    private @Nullable Integer priority;
    private List<String> labels = List.of();
    private Map<String, String> headers = Map.of();
    private boolean paused;
    private @Nullable String key;

    private Settings() {}

    /** The delay. */
    public Optional<Duration> delay() {
      return Optional.ofNullable(delay);
    }

    /** The time. */
    public Optional<Instant> runAt() {
      return Optional.ofNullable(runAt);
    }

    /** The queue. */
    public Optional<String> queue() {
      return Optional.ofNullable(queue);
    }

    /** The priority. */
    public Optional<Integer> priority() {
      return Optional.ofNullable(priority);
    }

    /** The labels, without the type's. */
    public List<String> labels() {
      return labels;
    }

    /** The headers. */
    public Map<String, String> headers() {
      return headers;
    }

    /** The key. */
    public Optional<String> key() {
      return Optional.ofNullable(key);
    }

    /** Whether it is stored paused. */
    public boolean paused() {
      return paused;
    }
  }
}
