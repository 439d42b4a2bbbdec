package dev.sluice.internal.perform;

import dev.sluice.RunningJob;
import java.time.Duration;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;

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
