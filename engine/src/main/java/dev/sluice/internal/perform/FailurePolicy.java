package dev.sluice.internal.perform;

import dev.sluice.Backoff;
import dev.sluice.FailureRule;
import dev.sluice.JobInterruptedException;
import dev.sluice.RunningJob;
import dev.sluice.internal.codec.MissingKeyException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;

/**
 * Decides what follows a failure. It has no effects.
 *
 * @param rules in order of precedence
 * @param onFault hears of a backoff function that threw; the default backoff then stands in
 */
record FailurePolicy(
    List<FailureRule.Settings> rules,
    int maxAttempts,
    Backoff backoff,
    Consumer<Throwable> onFault) {

  private static final long LONGEST_KEY_WAIT = Duration.ofMinutes(5).toSeconds();

  /** A type's rules before the global ones, and in each the last declared first. */
  static List<FailureRule.Settings> byPrecedence(List<FailureRule> global, List<FailureRule> own) {
    List<FailureRule.Settings> rules = new ArrayList<>();
    global.forEach(rule -> rules.add(rule.settings()));
    own.forEach(rule -> rules.add(rule.settings()));
    Collections.reverse(rules);
    return List.copyOf(rules);
  }

  /**
   * After this attempt failed. The error of a fallback, the handler of a rescue rule, gets no
   * other.
   */
  Decision afterFailure(Throwable error, int attempt, FailureCounts before, boolean mayFallBack) {
    if (ErrorText.chain(error).stream().anyMatch(MissingKeyException.class::isInstance)) {
      // The fault is this process's, and the job must outlast it.
      FailureCounts after = before.judging(attempt).addingMissingKey();
      long seconds = 1L << Math.min(after.missingKeys() - 1, Integer.SIZE);
      return new Decision.TryAgain(Duration.ofSeconds(Math.min(seconds, LONGEST_KEY_WAIT)), after);
    }
    return decide(match(error, mayFallBack), error, before.judging(attempt), 1);
  }

  /** After every attempt up to this one that has not been judged was interrupted. */
  Decision afterInterruption(JobInterruptedException error, int attempt, FailureCounts before) {
    Match match = match(error, false);
    Decision decision = decide(match, error, before.judging(attempt), attempt - before.judged());
    boolean waits = match != null && match.rule().backoff().isPresent();
    return decision instanceof Decision.TryAgain again && !waits
        ? new Decision.CarryOn(again.counts())
        : decision;
  }

  FailurePolicy withoutRules() {
    return new FailurePolicy(List.of(), maxAttempts, backoff, onFault);
  }

  private Decision decide(
      @Nullable Match match, Throwable error, FailureCounts counts, int failures) {
    if (match == null) {
      return counts.unmatched() >= maxAttempts
          ? new Decision.GiveUp(null)
          : new Decision.TryAgain(delay(backoff, counts.unmatched(), error), counts);
    }
    FailureRule.Settings rule = match.rule();
    return switch (rule.kind()) {
      case DISCARD -> new Decision.GiveUp(null);
      case RESCUE -> new Decision.Fallback(rule.callback().orElseThrow(), match.error());
      case RETRY -> {
        FailureCounts after = counts.adding(rule, failures);
        int matched = after.matchedBy(rule);
        yield matched >= rule.maxAttempts().orElse(maxAttempts)
            ? new Decision.GiveUp(rule.callback().orElse(null))
            : new Decision.TryAgain(
                delay(rule.backoff().orElse(backoff), matched, match.error()), after);
      }
    };
  }

  private @Nullable Match match(Throwable error, boolean mayFallBack) {
    for (Throwable link : ErrorText.chain(error)) {
      for (FailureRule.Settings rule : rules) {
        if ((mayFallBack || rule.kind() != FailureRule.Kind.RESCUE)
            && rule.classes().stream().anyMatch(errorClass -> errorClass.isInstance(link))) {
          return new Match(rule, link);
        }
      }
    }
    return null;
  }

  private Duration delay(Backoff chosen, int failure, Throwable error) {
    try {
      return chosen.delay(failure, error);
    } catch (Throwable fault) {
      onFault.accept(fault);
      return Backoff.polynomial().delay(failure, error);
    }
  }

  private record Match(FailureRule.Settings rule, Throwable error) {}

  /** What follows a failure. */
  sealed interface Decision {
    /** The job runs again after the delay. */
    record TryAgain(Duration delay, FailureCounts counts) implements Decision {}

    /** The job was interrupted, and its next attempt goes ahead under this claim. */
    record CarryOn(FailureCounts counts) implements Decision {}

    /** The job is discarded, after the callback of a rule that is used up. */
    record GiveUp(@Nullable BiFunction<RunningJob<?>, Throwable, Publisher<?>> whenUsedUp)
        implements Decision {}

    /** The handler of a rule gets the error or cause that it matched. */
    record Fallback(BiFunction<RunningJob<?>, Throwable, Publisher<?>> handler, Throwable matched)
        implements Decision {}
  }
}
