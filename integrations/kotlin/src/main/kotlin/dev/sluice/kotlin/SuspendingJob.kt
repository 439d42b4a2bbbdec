package dev.sluice.kotlin

import dev.sluice.BatchInfo
import dev.sluice.CurrentJob
import dev.sluice.EnqueueResult
import dev.sluice.Job
import dev.sluice.JobInfo
import dev.sluice.RunningJob
import dev.sluice.kotlin.internal.awaitIfActive
import java.time.Duration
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

    override fun toString(): String = reactive.toString()
}
