package dev.sluice;

import dev.sluice.internal.validation.Checks;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;

/**
 * What follows a failure of certain classes. Immutable.
 *
 * <p>A rule matches its classes and their subclasses. The error itself is matched first, then each
 * of its causes. At each of those, a type's rules come before global ones, and the rule declared
 * last wins. A failure that no rule matches is retried by the type's attempts and backoff.
 *
 * <p>A rule's handler or callback is called on a non-blocking thread, for a blocking handler's job
 * too. Its publisher is cancelled as a handler's is, with the job's timeout counted afresh.
 */
public final class FailureRule {
  private final Settings settings;

  private FailureRule(Settings settings) {
    this.settings = settings;
  }

  /** Retries these errors, which share one counter of their own. */
  @SafeVarargs
  public static FailureRule retryOn(
      Class<? extends Throwable> first, Class<? extends Throwable>... more) {
    Settings settings = new Settings(Kind.RETRY, List.of(first));
    for (Class<? extends Throwable> next : more) {
      settings.classes = Checks.append(settings.classes, next);
    }
    return new FailureRule(settings);
  }

  /** Discards the job at once. */
  public static FailureRule discardOn(Class<? extends Throwable> errorClass) {
    return new FailureRule(new Settings(Kind.DISCARD, List.of(errorClass)));
  }

  /**
   * Hands the error to a handler. If that completes, the job has succeeded, or is snoozed if it
   * asked to be. If it fails, its error goes to the retry and discard rules.
   */
  public static <E extends Throwable> FailureRule rescue(
      Class<E> errorClass, BiFunction<RunningJob<?>, ? super E, ? extends Publisher<?>> handler) {
    Objects.requireNonNull(handler, "handler");
    Settings settings = new Settings(Kind.RESCUE, List.of(errorClass));
    settings.callback = (job, error) -> handler.apply(job, errorClass.cast(error));
    return new FailureRule(settings);
  }

  /** Discards the job at this many failures that match this rule. The default is the type's. */
  public FailureRule maxAttempts(int attempts) {
    return retrying(next -> next.maxAttempts = Checks.positive("A rule's maxAttempts", attempts));
  }

  /** Never gives up on these errors. */
  public FailureRule unlimited() {
    return maxAttempts(Integer.MAX_VALUE);
  }

  /** The wait between attempts, by this rule's counter. The default is the type's. */
  public FailureRule backoff(Backoff backoff) {
    return retrying(next -> next.backoff = Objects.requireNonNull(backoff, "backoff"));
  }

  /** Runs when this rule's attempts are used up, before the job is discarded. */
  public FailureRule whenUsedUp(
      BiFunction<RunningJob<?>, Throwable, ? extends Publisher<?>> callback) {
    Objects.requireNonNull(callback, "callback");
    return retrying(next -> next.callback = callback::apply);
  }

  /** What this rule says. Not for applications. */
  public Settings settings() {
    return settings;
  }

  private FailureRule retrying(Consumer<Settings> change) {
    if (settings.kind != Kind.RETRY) {
      throw new IllegalStateException(
          "Only a rule from FailureRule.retryOn has attempts and a backoff");
    }
    Settings next = new Settings(settings.kind, settings.classes);
    next.maxAttempts = settings.maxAttempts;
    next.backoff = settings.backoff;
    next.callback = settings.callback;
    change.accept(next);
    return new FailureRule(next);
  }

  /** What a rule does. More may come. */
  public enum Kind {
    /** Tries again. */
    RETRY,
    /** Gives up. */
    DISCARD,
    /** Calls a handler. */
    RESCUE
  }

  /**
   * A read-only view of a rule.
   *
   * <p>Not for applications: it is public only so that Sluice's other packages can read it.
   */
  public static final class Settings {
    private final Kind kind;
    private List<Class<? extends Throwable>> classes;
    private @Nullable Integer maxAttempts;
    private @Nullable Backoff backoff;
    private @Nullable BiFunction<RunningJob<?>, Throwable, Publisher<?>> callback;

    private Settings(Kind kind, List<Class<? extends Throwable>> classes) {
      this.kind = kind;
      this.classes = classes;
    }

    /** What the rule does. */
    public Kind kind() {
      return kind;
    }

    /** The classes that it matches. */
    public List<Class<? extends Throwable>> classes() {
      return classes;
    }

    /** Its own limit, if it has one. */
    public Optional<Integer> maxAttempts() {
      return Optional.ofNullable(maxAttempts);
    }

    /** Its own backoff, if it has one. */
    public Optional<Backoff> backoff() {
      return Optional.ofNullable(backoff);
    }

    /** A rescue's handler, which takes the error that matched, or a retry's used-up callback. */
    public Optional<BiFunction<RunningJob<?>, Throwable, Publisher<?>>> callback() {
      return Optional.ofNullable(callback);
    }
  }
}
