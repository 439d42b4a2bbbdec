package dev.sluice.internal.config;

import dev.sluice.BlockingChunkHandler;
import dev.sluice.Chunk;
import dev.sluice.internal.validation.Checks;
import java.time.Duration;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;

/** A handler of chunks, which is either reactive or blocking, and when it is called. */
public record Chunking<A>(
    int maxSize,
    Duration maxWait,
    @Nullable Function<Chunk<A>, ? extends Publisher<?>> reactive,
    @Nullable BlockingChunkHandler<A> blocking) {
  public Chunking {
    Checks.positive("A chunk's maxSize", maxSize);
    Checks.notNegative("A chunk's maxWait", maxWait);
  }
}
