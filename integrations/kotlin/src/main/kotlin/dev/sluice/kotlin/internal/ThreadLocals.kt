package dev.sluice.kotlin.internal

import io.micrometer.context.ContextSnapshot
import io.micrometer.context.ContextSnapshotFactory
import kotlinx.coroutines.ThreadContextElement
import kotlinx.coroutines.reactor.ReactorContext
import kotlin.coroutines.AbstractCoroutineContextElement
import kotlin.coroutines.CoroutineContext

/** Sets the trace and the log context from the Reactor context, each time a coroutine resumes. */
internal class ThreadLocals :
    AbstractCoroutineContextElement(ThreadLocals),
    ThreadContextElement<ContextSnapshot.Scope?> {
    private val snapshots = ContextSnapshotFactory.builder().build()

    override fun updateThreadContext(context: CoroutineContext): ContextSnapshot.Scope? =
        context[ReactorContext]?.let { snapshots.setThreadLocalsFrom<Any>(it.context) }

    override fun restoreThreadContext(context: CoroutineContext, oldState: ContextSnapshot.Scope?) {
        oldState?.close()
    }

    companion object : CoroutineContext.Key<ThreadLocals>
}
