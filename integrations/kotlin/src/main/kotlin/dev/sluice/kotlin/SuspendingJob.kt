package dev.sluice.kotlin

import dev.sluice.BatchInfo
import dev.sluice.CurrentJob
import dev.sluice.EnqueueResult
import dev.sluice.Job
import dev.sluice.JobInfo
import dev.sluice.RunningJob
import dev.sluice.kotlin.internal.awaitAround
import dev.sluice.kotlin.internal.awaitIfActive
import tools.jackson.core.type.TypeReference
import java.time.Duration
import java.time.Instant
import kotlin.time.toJavaDuration

/**
 * A job in a suspending handler. Each function does what its namesake in [RunningJob] does, in the
 * coroutine's transaction and trace. A coroutine that has been cancelled starts no more calls.
 *
 * @property reactive the same job, for use in a pipeline
 */
public class SuspendingJob<A : Any>(public val reactive: RunningJob<A>) : CurrentJob<A> by reactive {
    /** Asks to run again after this delay, spending no attempt, if the handler then returns. */
    public suspend fun snooze(delay: Duration) {
        reactive.snooze(delay).awaitIfActive()
    }

    /** See the other [snooze]. */
    public suspend fun snooze(delay: kotlin.time.Duration): Unit = snooze(delay.toJavaDuration())

    /** Marks the job succeeded in the coroutine's transaction. Fails outside one. */
    public suspend fun completeInTransaction() {
        reactive.completeInTransaction().awaitIfActive()
    }

    /** Enqueues a follow-up. */
    public suspend fun enqueue(job: Job<*>): EnqueueResult = checkNotNull(reactive.enqueue(job).awaitIfActive())

    /** Stores a cursor that later attempts read from [lastCheckpoint]. */
    public suspend fun checkpoint(cursor: Any) {
        reactive.checkpoint(cursor).awaitIfActive()
    }

    /** Stores how far the job has come. */
    public suspend fun progress(done: Long, total: Long) {
        reactive.progress(done, total).awaitIfActive()
    }

    /** Returns when the worker begins to stop. */
    public suspend fun awaitStopping() {
        reactive.whenStopping().awaitIfActive()
    }

    /** The job's batch as it stands now; null if it has none. */
    public suspend fun batch(): BatchInfo? = reactive.batch().awaitIfActive()

    /** Adds a job to this job's batch. Fails if it has none. */
    public suspend fun addToBatch(job: Job<*>): EnqueueResult = checkNotNull(reactive.addToBatch(job).awaitIfActive())

    /** The named step of this job's workflow; null if there is none. */
    public suspend fun step(name: String): JobInfo? = reactive.step(name).awaitIfActive()

    /**
     * Does [work] unless the journal has an entry of this name, and returns its value once that entry is
     * committed. The value has been through JSON, the first time too.
     */
    public suspend inline fun <reified T> run(name: String, noinline work: suspend () -> T): T =
        run(name, object : TypeReference<T>() {}, work)

    /** As the other [run], for a type that is not known where it is called. */
    @Suppress("UNCHECKED_CAST")
    public suspend fun <T> run(name: String, type: TypeReference<T>, work: suspend () -> T): T =
        if (type.type == Unit::class.java) {
            awaitAround<T?> { asMono -> reactive.run(name, asMono(work)) }
            Unit as T
        } else {
            awaitAround { asMono -> reactive.run(name, type as TypeReference<Any>, asMono(work)) }
        }

    /**
     * Returns once this time has passed since the job first came here. Until then the job waits, which
     * cancels this coroutine, so never undo work in a `finally` or a `catch` around it.
     */
    public suspend fun sleep(name: String, time: Duration) {
        reactive.sleep(name, time).awaitIfActive()
    }

    /** See the other [sleep]. */
    public suspend fun sleep(name: String, time: kotlin.time.Duration): Unit = sleep(name, time.toJavaDuration())

    /** As [sleep], until this time by the store's clock. */
    public suspend fun sleepUntil(name: String, time: Instant) {
        reactive.sleepUntil(name, time).awaitIfActive()
    }

    /** The value of the job's signal of this name; null at the timeout. It waits as [sleep] does. */
    public suspend fun <T : Any> awaitSignal(name: String, type: Class<T>, timeout: Duration): T? =
        reactive.awaitSignal(name, type, timeout).awaitIfActive()

    /** See the first [awaitSignal]. */
    public suspend inline fun <reified T : Any> awaitSignal(name: String, timeout: Duration): T? =
        awaitSignal(name, T::class.java, timeout)

    /** See the first [awaitSignal]. */
    public suspend inline fun <reified T : Any> awaitSignal(name: String, timeout: kotlin.time.Duration): T? =
        awaitSignal(name, T::class.java, timeout.toJavaDuration())

    /** Enqueues the child exactly once, waits as [sleep] does, and returns its result, if it has one. */
    public suspend fun <T : Any> call(name: String, child: Job<*>, result: Class<T>): T? =
        reactive.call(name, child, result).awaitIfActive()

    /** See the other [call]. */
    public suspend inline fun <reified T : Any> call(name: String, child: Job<*>): T? = call(name, child, T::class.java)

    // Delegation leaves out an interface's default methods.
    override fun now(): Instant = reactive.now()

    override fun toString(): String = reactive.toString()
}
