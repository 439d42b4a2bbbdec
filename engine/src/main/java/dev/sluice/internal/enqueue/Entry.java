package dev.sluice.internal.enqueue;

import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.VetoException;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Refused;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** A job that has been through its "before" hooks: encoded, or vetoed. */
public final class Entry {
  private final Job<?> job;
  private final @Nullable NewJob encoded;
  private final @Nullable EnqueueResult veto;

  private Entry(Job<?> job, @Nullable NewJob encoded, @Nullable EnqueueResult veto) {
    this.job = job;
    this.encoded = encoded;
    this.veto = veto;
  }

  static Entry of(Job<?> job, NewJob encoded) {
    return new Entry(job, encoded, null);
  }

  static Entry vetoed(Job<?> job, VetoException veto) {
    return new Entry(job, null, refusal(veto));
  }

  static EnqueueResult refusal(VetoException veto) {
    return Refused.byVeto(Objects.requireNonNullElse(veto.getMessage(), "Vetoed"));
  }

  Job<?> job() {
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
