package dev.sluice.internal.config;

import dev.sluice.BlockingHandler;
import dev.sluice.JobType;
import dev.sluice.RunningJob;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;

/** A type with its handler, which is reactive, blocking or one of chunks. */
public record Registration<A>(
    JobType<A> type,
    @Nullable Function<RunningJob<A>, ? extends Publisher<?>> reactive,
    @Nullable BlockingHandler<A> blocking,
    @Nullable Chunking<A> chunking) {}
