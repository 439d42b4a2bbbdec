package dev.sluice.internal.store;

import dev.sluice.BatchInfo;
import java.time.Instant;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A batch as a store reads it. Users get it through {@link #readWith}, since it has no reader. */
public record StoredBatch(
    long id,
    String description,
    String propertiesJson,
    long total,
    long succeeded,
    long discarded,
    long cancelled,
    boolean paused,
    Instant createdAt,
    Optional<Instant> sealedAt,
    Optional<Instant> finishedAt,
    @Nullable Function<Class<?>, Object> reader)
    implements BatchInfo {

  public BatchInfo readWith(Function<Class<?>, Object> properties) {
    return new StoredBatch(
        id,
        description,
        propertiesJson,
        total,
        succeeded,
        discarded,
        cancelled,
        paused,
        createdAt,
        sealedAt,
        finishedAt,
        properties);
  }

  @Override
  public <T> T properties(Class<T> propertiesClass) {
    return propertiesClass.cast(Objects.requireNonNull(reader).apply(propertiesClass));
  }

  @Override
  public String toString() {
    return "Batch " + id + " (" + pending() + " of " + total + " pending)";
  }
}
