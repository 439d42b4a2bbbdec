package dev.sluice.postgres.internal.db;

import io.r2dbc.spi.Connection;
import java.time.Duration;
import java.util.function.Consumer;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import reactor.util.context.Context;
import reactor.util.context.ContextView;

/**
 * How a {@link Database} is set up.
 *
 * @param foundTransaction the connection of a transaction that a framework keeps in the context
 * @param withoutTransaction takes such a transaction out of a context
 * @param onWriteOutside tells that framework of a write that joins nothing
 */
public record Settings(
    SchemaName schema,
    @Nullable PostgresUrl listenUrl,
    boolean notifications,
    int poolSize,
    Duration timeout,
    Mono<Connection> foundTransaction,
    UnaryOperator<Context> withoutTransaction,
    @Nullable Consumer<ContextView> onWriteOutside) {}
