package dev.sluice.internal.enqueue;

import dev.sluice.EnqueueResult;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The enqueues that were held back inside one publisher. Thread-safe. */
final class Capture {
  private final List<Held> held = new ArrayList<>();
  private final Destination destination;
  private final boolean beganInTransaction;
  private boolean closed;

  Capture(Destination destination, boolean beganInTransaction) {
    this.destination = destination;
    this.beganInTransaction = beganInTransaction;
  }

  Destination destination() {
    return destination;
  }

  /** A transaction that began inside the capture ends before it, so must store its own jobs. */
  boolean holds(boolean inTransaction) {
    return beganInTransaction || !inTransaction;
  }

  /** Holds the entries, and returns results that are settled once they are stored. */
  List<EnqueueResult> hold(List<JobEntry> entries) {
    List<Held> more = entries.stream().map(Held::new).toList();
    adopt(more);
    return List.copyOf(more);
  }

  synchronized void adopt(List<Held> more) {
    if (closed) {
      throw new IllegalStateException(
          "This enqueue has the context of a capture that has ended; make it part of the captured"
              + " publisher");
    }
    held.addAll(more);
  }

  synchronized List<Held> close() {
    closed = true;
    List<Held> all = List.copyOf(held);
    held.clear();
    return all;
  }

  /** A result that reads as accepted until the insert says otherwise. */
  static final class Held implements EnqueueResult {
    private final JobEntry entry;
    private volatile @Nullable EnqueueResult settled;

    private Held(JobEntry entry) {
      this.entry = entry;
      this.settled = entry.veto();
    }

    JobEntry entry() {
      return entry;
    }

    void settle(EnqueueResult result) {
      settled = result;
    }

    @Override
    public boolean accepted() {
      return refusal().isEmpty();
    }

    @Override
    public long id() {
      EnqueueResult result = settled;
      if (result == null) {
        throw new IllegalStateException(
            "The job is captured and not stored; read its id after the capture has completed");
      }
      return result.id();
    }

    @Override
    public boolean replaced() {
      EnqueueResult result = settled;
      return result != null && result.replaced();
    }

    @Override
    public Optional<Refusal> refusal() {
      EnqueueResult result = settled;
      return result == null ? Optional.empty() : result.refusal();
    }

    @Override
    public String toString() {
      return Objects.toString(settled, "Captured");
    }
  }
}
