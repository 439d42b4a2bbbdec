@file:JvmName("SluiceKotlin")

package dev.sluice.kotlin

import dev.sluice.Chunk
import dev.sluice.JobType
import dev.sluice.Sluice
import dev.sluice.kotlin.internal.HandlerCoroutines
import dev.sluice.kotlin.internal.awaitAround
import dev.sluice.postgres.PostgresStore
import dev.sluice.test.InMemoryStore
import io.r2dbc.spi.Connection
import tools.jackson.module.kotlin.jacksonTypeRef
import java.time.Duration

/** A job type whose arguments are an [A], which may be generic. */
public inline fun <reified A : Any> jobType(name: String): JobType<A> = JobType.of(name, jacksonTypeRef<A>())

/**
 * Registers a suspending handler. Returning is success, and throwing is failure.
 *
 * It starts on a thread that must not block, and goes on wherever it is resumed, so put blocking
 * code in `withContext(Dispatchers.IO)`. Whatever cancels a reactive handler cancels its coroutine.
 */
public fun <A : Any> Sluice.Builder.handleSuspending(
    type: JobType<A>,
    handler: suspend (SuspendingJob<A>) -> Unit,
): Sluice.Builder {
    val coroutines = HandlerCoroutines()
    return handle(type) { job -> coroutines.start { handler(SuspendingJob(job)) } }
}

/** As [Sluice.Builder.handleChunks], with a handler that runs as in [handleSuspending]. */
public fun <A : Any> Sluice.Builder.handleChunksSuspending(
    type: JobType<A>,
    maxSize: Int,
    maxWait: Duration,
    handler: suspend (Chunk<A>) -> Unit,
): Sluice.Builder {
    val coroutines = HandlerCoroutines()
    return handleChunks(type, maxSize, maxWait) { chunk -> coroutines.start { handler(chunk) } }
}

/**
 * Runs [work] as [PostgresStore.inTransaction] does, and returns its value after the commit. What it
 * awaits joins the transaction. Throwing or being cancelled rolls back.
 */
public suspend fun <T> PostgresStore.transaction(work: suspend (Connection) -> T): T =
    awaitAround { asMono -> inTransaction { connection -> asMono { work(connection) } } }

/** Runs [work] as [InMemoryStore.inTransaction] does. */
public suspend fun <T> InMemoryStore.transaction(work: suspend () -> T): T =
    awaitAround { asMono -> inTransaction(asMono(work)) }
