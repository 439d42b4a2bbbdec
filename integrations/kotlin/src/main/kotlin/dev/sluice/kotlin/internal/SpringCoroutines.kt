package dev.sluice.kotlin.internal

import dev.sluice.RunningJob
import dev.sluice.kotlin.SuspendingJob
import dev.sluice.spring.internal.Coroutines
import org.reactivestreams.Publisher
import kotlin.coroutines.intrinsics.suspendCoroutineUninterceptedOrReturn

/** Calls a `@Handles suspend fun` for the Spring Boot starter. */
internal class SpringCoroutines : Coroutines {
    private val coroutines = HandlerCoroutines()

    override fun jobClass(): Class<*> = SuspendingJob::class.java

    override fun start(job: RunningJob<*>, method: Coroutines.SuspendingMethod): Publisher<*> = coroutines.start {
        suspendCoroutineUninterceptedOrReturn<Any?> { method.call(SuspendingJob(job), it) }
    }
}
