package dev.sluice.internal.store;

import dev.sluice.EnqueueResult;
import java.util.Optional;
import java.util.OptionalLong;

/** A job that a limit or a veto kept out. */
public record Refused(String reason, Optional<String> limit, OptionalLong blockingJobId)
    implements EnqueueResult, EnqueueResult.Refusal {

  public static Refused byVeto(String reason) {
    return new Refused(reason, Optional.empty(), OptionalLong.empty());
  }

  public static Refused byLimit(NewJob.Ticket ticket, OptionalLong holder) {
    String obstacle =
        holder.isPresent() ? "job " + holder.getAsLong() : "a job in another transaction";
    String key = JobKeys.keyOf(ticket);
    if (key != null) {
      String reason = "The key \"" + key + "\" is taken: " + obstacle + " stands in the way";
      return new Refused(reason, Optional.of(ticket.limit()), holder);
    }
    return new Refused(
        "Limit \""
            + Prefixes.bare(ticket.key())
            + "\" of "
            + ticket.max()
            + " is full: "
            + obstacle
            + " stands in the way",
        Optional.of(ticket.limit()),
        holder);
  }

  @Override
  public boolean accepted() {
    return false;
  }

  @Override
  public long id() {
    throw new IllegalStateException("The job was refused, so it has no id. " + reason);
  }

  @Override
  public boolean replaced() {
    return false;
  }

  @Override
  public Optional<EnqueueResult.Refusal> refusal() {
    return Optional.of(this);
  }

  @Override
  public boolean vetoed() {
    return limit.isEmpty();
  }
}
