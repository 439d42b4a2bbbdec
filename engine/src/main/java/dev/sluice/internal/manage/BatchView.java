package dev.sluice.internal.manage;

import dev.sluice.BatchInfo;
import dev.sluice.internal.codec.Codec;
import dev.sluice.internal.store.StoredBatch;
import java.time.Instant;
import java.util.Optional;

/** A stored batch with the mapper that reads its properties. */
record BatchView(StoredBatch batch, Codec codec) implements BatchInfo {
  @Override
  public long id() {
    return batch.id();
  }

  @Override
  public String description() {
    return batch.description();
  }

  @Override
  public String propertiesJson() {
    return batch.properties();
  }

  @Override
  public <T> T properties(Class<T> propertiesClass) {
    return codec.read(batch.properties(), propertiesClass);
  }

  @Override
  public long total() {
    return batch.total();
  }

  @Override
  public long succeeded() {
    return batch.succeeded();
  }

  @Override
  public long discarded() {
    return batch.discarded();
  }

  @Override
  public long cancelled() {
    return batch.cancelled();
  }

  @Override
  public boolean paused() {
    return batch.paused();
  }

  @Override
  public Instant createdAt() {
    return batch.createdAt();
  }

  @Override
  public Optional<Instant> sealedAt() {
    return Optional.ofNullable(batch.sealedAt());
  }

  @Override
  public Optional<Instant> finishedAt() {
    return Optional.ofNullable(batch.finishedAt());
  }

  @Override
  public String toString() {
    return "Batch " + id() + " (" + pending() + " of " + total() + " pending)";
  }
}
