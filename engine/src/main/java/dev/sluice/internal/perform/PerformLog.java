package dev.sluice.internal.perform;

import dev.sluice.Outcome;
import dev.sluice.internal.codec.Text;
import dev.sluice.internal.loop.SerialQueue;
import java.time.temporal.ChronoUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.event.Level;

/** The log lines of attempts. They tell only of what is committed. */
final class PerformLog {
  private static final Logger LOG = LoggerFactory.getLogger("dev.sluice.perform");
  private static final int LONGEST_ARGS = 500;

  private PerformLog() {}

  static void ended(AttemptResult<?> result, Outcome outcome) {
    JobScope<?> job = result.scope();
    Throwable error = outcome.error().orElse(null);
    ChunkRun<?> chunk = job.seat == null ? null : job.seat.chunk;
    if (error != null && chunk != null && chunk.failedWithAll(job)) {
      failedTogether(chunk, job, outcome.kind(), error);
    } else if (error == null) {
      if (LOG.isDebugEnabled()) {
        LOG.debug(
            "{} {} after {} ms",
            outcome.kind() == Outcome.Kind.SUCCEEDED ? "Performed" : capitalised(outcome.kind()),
            describe(job),
            outcome.runTime().toMillis());
      }
      Throwable tooLate = result.error();
      if (tooLate != null) {
        String ended = " failed, but the job had ended as " + outcome.kind().text();
        log(Level.WARN, "The handler of " + describe(job) + ended, tooLate);
      }
    } else if (outcome.kind() == Outcome.Kind.DISCARDED) {
      log(Level.ERROR, "Discarded " + describe(job) + " on attempt " + outcome.attempt(), error);
    } else {
      String retry = "; it runs again in " + result.ending().delay().truncatedTo(ChronoUnit.MILLIS);
      log(
          Level.WARN,
          "Failed " + describe(job) + " on attempt " + outcome.attempt() + retry,
          error);
    }
  }

  private static void failedTogether(
      ChunkRun<?> chunk, JobScope<?> job, Outcome.Kind kind, Throwable error) {
    if (!chunk.isFirstToEndAs(kind)) {
      LOG.debug("{} {} with its chunk", capitalised(kind), describe(job));
    } else if (kind == Outcome.Kind.DISCARDED) {
      log(Level.ERROR, "Discarded jobs of " + chunk + ", such as " + describe(job), error);
    } else {
      log(
          Level.WARN,
          "Failed " + chunk + ", with " + describe(job) + "; its jobs run again",
          error);
    }
  }

  static void lost(JobScope<?> job) {
    LOG.warn("The outcome of {} was not written: it is no longer this process's", describe(job));
  }

  /** Never throws, since the attempt has yet to go on. */
  static void callbackFailed(JobScope<?> job, String what, Throwable error) {
    try {
      log(Level.ERROR, what + " failed for " + describe(job), error);
    } catch (Throwable ofTheLogger) {
      SerialQueue.logUnexpected(ofTheLogger);
    }
  }

  private static void log(Level level, String line, Throwable error) {
    if (!LOG.isEnabledForLevel(level)) {
      return;
    }
    if (ErrorText.isLoggable(error)) {
      try {
        LOG.atLevel(level).setCause(error).log(line);
      } catch (Throwable fromASuppressedOne) {
        logAsText(level, line, error);
      }
    } else {
      logAsText(level, line, error);
    }
  }

  private static void logAsText(Level level, String line, Throwable error) {
    LOG.atLevel(level).log(line + "\n" + ErrorText.of(error));
  }

  private static String describe(JobScope<?> job) {
    return "%s(%s) as job %d from queue %s"
        .formatted(
            job.type(),
            Text.line(job.loggedArgs(), LONGEST_ARGS),
            job.id(),
            Text.line(job.queue(), LONGEST_ARGS));
  }

  private static String capitalised(Outcome.Kind kind) {
    return kind.name().charAt(0) + kind.text().substring(1);
  }
}
