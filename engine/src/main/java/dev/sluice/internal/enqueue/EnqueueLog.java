package dev.sluice.internal.enqueue;

import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.JobType;
import dev.sluice.internal.codec.Text;
import dev.sluice.internal.store.NewJob;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The lines that enqueueing logs. */
final class EnqueueLog {
  private static final Logger LOG = LoggerFactory.getLogger("dev.sluice.enqueue");
  private static final int MAX_TEXT = 200;

  private EnqueueLog() {}

  static boolean isOn() {
    return LOG.isDebugEnabled();
  }

  static void result(JobEntry entry, EnqueueResult result) {
    JobType<?> type = entry.job().type();
    if (!result.accepted()) {
      EnqueueResult.Refusal refusal = result.refusal().orElseThrow();
      // A limit's reason quotes its key, which is made of the arguments.
      String reason =
          type.settings().hidesArgs() && !refusal.vetoed()
              ? "Limit \"" + refusal.limit().orElseThrow() + "\" is full"
              : Text.line(refusal.reason(), 2 * MAX_TEXT);
      LOG.debug("{} \"{}\": {}", refusal.vetoed() ? "Vetoed" : "Refused", type, reason);
      return;
    }
    NewJob job = entry.encoded();
    String args =
        type.settings().hidesArgs() ? "hidden arguments" : Text.line(job.args(), MAX_TEXT);
    if (result.id() < 0) {
      LOG.debug("Ran \"{}\" inline with {}", type, args);
    } else if (result.replaced()) {
      LOG.debug("Replaced \"{}\" job {} with {}", type, result.id(), args);
    } else {
      LOG.debug(
          "Enqueued \"{}\" as job {} in queue \"{}\" with {}",
          type,
          result.id(),
          job.queue(),
          args);
    }
  }

  static void afterHookFailed(Job<?> job, Throwable error) {
    LOG.error("An afterEnqueue hook of \"{}\" failed; the job was accepted", job.type(), error);
  }
}
