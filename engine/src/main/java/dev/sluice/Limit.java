package dev.sluice;

import dev.sluice.internal.validation.Checks;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;

/**
 * A bound on a type's jobs that is exact across processes. Immutable.
 *
 * <p>Past {@link #running} or {@link #starts}, a job waits in line and spends no attempt. Past
 * {@link #waiting}, {@link #unfinished} or {@link #enqueues}, it is refused.
 *
 * <p>Its functions of the arguments are called at enqueue and by workers. They must not block, and
 * must give the same answer each time.
 *
 * @param <A> the arguments that the limit reads
 */
public final class Limit<A> {
  private final Settings<A> settings;

  private Limit(Settings<A> settings) {
    this.settings = settings;
  }

  /** At most this many run at once. */
  public static Limit<Object> running(int max) {
    return of(Kind.RUNNING, max, null);
  }

  /** At most this many start in any stretch of time as long as {@code window}. */
  public static Limit<Object> starts(int max, Duration window) {
    return of(Kind.STARTS, max, Checks.positive("A limit's window", window));
  }

  /** At most this many wait for their first attempt. */
  public static Limit<Object> waiting(int max) {
    return of(Kind.WAITING, max, null);
  }

  /** At most this many wait or run. */
  public static Limit<Object> unfinished(int max) {
    return of(Kind.UNFINISHED, max, null);
  }

  /** At most this many are enqueued in any stretch of time as long as {@code window}. */
  public static Limit<Object> enqueues(int max, Duration window) {
    return of(Kind.ENQUEUES, max, Checks.positive("A limit's window", window));
  }

  private static Limit<Object> of(Kind kind, int max, @Nullable Duration period) {
    Settings<Object> settings = new Settings<>(kind, Checks.positive("A limit", max));
    settings.period = period;
    return new Limit<>(settings);
  }

  /** Names the limit. All types that use one name share one limit, and must declare it alike. */
  public Limit<A> named(String name) {
    return change(next -> next.name = Checks.name("A limit's name", name));
  }

  /**
   * Applies the limit to each key apart. A key is a string, number, UUID or enum, or a list or
   * record of those, of any length. A null key exempts the job.
   */
  public <B extends A> Limit<B> per(Function<? super B, ?> key) {
    return this.<B>change(next -> next.key = Objects.requireNonNull(key, "key"));
  }

  /** Computes the number from each job's arguments, in place of the fixed one. */
  public <B extends A> Limit<B> max(ToIntFunction<? super B> max) {
    return this.<B>change(next -> next.computedMax = Objects.requireNonNull(max, "max"));
  }

  /**
   * Stops counting a job this long after its enqueue, so a stuck one does not refuse others for
   * ever.
   */
  public Limit<A> lifetime(Duration lifetime) {
    requireTicket("a lifetime");
    return change(next -> next.period = Checks.positive("A limit's lifetime", lifetime));
  }

  /** Debounces: a job past the limit gives all that it has to a twin that still waits. */
  public Limit<A> replacing() {
    requireTicket("replacing()");
    return change(
        next -> {
          next.replacing = true;
          next.longestWait = null;
        });
  }

  /**
   * Debounces, but never moves the twin later than this long after its first enqueue, so that a key
   * that is always busy still has its job run.
   */
  public Limit<A> replacing(Duration longestWait) {
    Checks.positive("A limit's longest wait", longestWait);
    return replacing().change(next -> next.longestWait = longestWait);
  }

  /** What this limit says. Not for applications. */
  public Settings<A> settings() {
    return settings;
  }

  private void requireTicket(String what) {
    if (settings.kind != Kind.WAITING && settings.kind != Kind.UNFINISHED) {
      throw new IllegalStateException("Only Limit.waiting and Limit.unfinished take " + what);
    }
  }

  private <B extends A> Limit<B> change(Consumer<Settings<B>> change) {
    Settings<B> next = new Settings<>(settings.kind, settings.max);
    next.name = settings.name;
    next.period = settings.period;
    next.key = settings.key;
    next.computedMax = settings.computedMax;
    next.replacing = settings.replacing;
    next.longestWait = settings.longestWait;
    change.accept(next);
    return new Limit<>(next);
  }

  /** Gives an unnamed limit a name of its type's own, which stays while the declaration does. */
  Limit<A> within(String type, List<? extends Limit<?>> earlier) {
    if (!settings.name.isEmpty()) {
      return this;
    }
    String stem =
        type
            + ":"
            + settings.kind.name().toLowerCase(Locale.ROOT)
            + (settings.key == null ? "" : "-per");
    long twins =
        earlier.stream()
            .map(limit -> limit.settings().name())
            .filter(name -> name.equals(stem) || name.startsWith(stem + "#"))
            .count();
    return change(next -> next.name = twins == 0 ? stem : stem + "#" + (twins + 1));
  }

  /** What a limit counts. More may come. */
  public enum Kind {
    /** Jobs that run. */
    RUNNING,
    /** Starts in a window. */
    STARTS,
    /** Jobs that have not started. */
    WAITING,
    /** Jobs that have not finished. */
    UNFINISHED,
    /** Enqueues in a window. */
    ENQUEUES;

    /** Whether a job past the limit is refused at enqueue, instead of waiting to start. */
    public boolean refuses() {
      return this != RUNNING && this != STARTS;
    }
  }

  /**
   * A read-only view of a limit.
   *
   * <p>Not for applications: it is public only so that Sluice's other packages can read it.
   *
   * @param <A> the arguments that the limit reads
   */
  public static final class Settings<A> {
    private final Kind kind;
    private final int max;
    private String name = "";
    private @Nullable Duration period;
    private @Nullable Function<? super A, ?> key;
    private @Nullable ToIntFunction<? super A> computedMax;
    private boolean replacing;
    private @Nullable Duration longestWait;

    private Settings(Kind kind, int max) {
      this.kind = kind;
      this.max = max;
    }

    /** What the limit counts. */
    public Kind kind() {
      return kind;
    }

    /** Its name. An unnamed limit has one from the type that it is added to, and none before. */
    public String name() {
      return name;
    }

    /** The window of a throttle, or the lifetime of a ticket. */
    public Optional<Duration> period() {
      return Optional.ofNullable(period);
    }

    /** Whether it debounces. */
    public boolean replacing() {
      return replacing;
    }

    /** How long after its first enqueue a replaced twin is due at the latest. */
    public Optional<Duration> longestWait() {
      return Optional.ofNullable(longestWait);
    }

    /** The number for a job with these arguments. */
    public int max(A args) {
      return computedMax == null
          ? max
          : Checks.positive("Limit \"" + name + "\"", computedMax.applyAsInt(args));
    }

    /** The stored key for a job with these arguments, or none if the job is exempt. */
    public Optional<String> key(A args) {
      if (key == null) {
        return Optional.of(Keys.spell(name, null));
      }
      return Optional.ofNullable(key.apply(args)).map(value -> Keys.spell(name, value));
    }

    /**
     * The declaration in words, without the name. Two limits that read alike are declared alike.
     */
    public String declaration() {
      return kind.name().toLowerCase(Locale.ROOT)
          + " "
          + (computedMax == null ? String.valueOf(max) : "a computed number")
          + (period == null ? "" : " in " + period)
          + (key == null ? "" : " per key")
          + (replacing ? ", replacing" : "")
          + (longestWait == null ? "" : " for up to " + longestWait);
    }
  }
}
