package dev.sluice.internal.store;

import dev.sluice.EnqueueResult;
import java.util.Optional;

/** A job that was stored, or that replaced its twin. */
public record Accepted(long id, boolean replaced) implements EnqueueResult {
  @Override
  public boolean accepted() {
    return true;
  }

  @Override
  public Optional<EnqueueResult.Refusal> refusal() {
    return Optional.empty();
  }
}
