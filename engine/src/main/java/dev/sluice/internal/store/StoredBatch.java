package dev.sluice.internal.store;

import dev.sluice.BatchInfo;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/** A {@link BatchInfo} before its JSON is given a mapper. */
public record StoredBatch(
    long id,
    String description,
    String properties,
    long total,
    long succeeded,
    long discarded,
    long cancelled,
    boolean paused,
    Instant createdAt,
    @Nullable Instant sealedAt,
    @Nullable Instant finishedAt) {}
