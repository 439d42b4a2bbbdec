package dev.sluice.internal.enqueue;

import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.VetoException;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Refused;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A job that has been through its "before" hooks: encoded, or vetoed. */
public final class JobEntry {
  private final Job<?> job;
  private final @Nullable NewJob encoded;
  private final @Nullable EnqueueResult veto;

  private JobEntry(Job<?> job, @Nullable NewJob encoded, @Nullable EnqueueResult veto) {
    this.job = job;
    this.encoded = encoded;
    this.veto = veto;
  }

  static JobEntry of(Job<?> job, NewJob encoded) {
    return new JobEntry(job, encoded, null);
  }

  static JobEntry vetoed(Job<?> job, VetoException veto) {
    return new JobEntry(job, null, refusal(veto));
  }

  static EnqueueResult refusal(VetoException veto) {
    return Refused.byVeto(Objects.requireNonNullElse(veto.getMessage(), "Vetoed"));
  }

  public Job<?> job() {
    return job;
  }

  /** The job as it is stored. A vetoed one has no such form. */
  public NewJob encoded() {
    return Objects.requireNonNull(encoded);
  }

  @Nullable EnqueueResult veto() {
    return veto;
  }
}
