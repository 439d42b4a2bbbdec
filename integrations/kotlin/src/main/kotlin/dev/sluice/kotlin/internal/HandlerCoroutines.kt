package dev.sluice.kotlin.internal

import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.reactor.mono
import reactor.core.publisher.Mono
import kotlin.coroutines.CoroutineContext

/** Starts handlers' coroutines. Making one loads classes and services, so it may block. */
internal class HandlerCoroutines {
    // Like a reactive handler, a coroutine stays on the thread that signalled it last.
    private val context: CoroutineContext =
        try {
            Class.forName("io.micrometer.context.ContextSnapshotFactory")
            Dispatchers.Unconfined + ThreadLocals()
        } catch (_: ClassNotFoundException) {
            Dispatchers.Unconfined
        }

    fun start(handler: suspend () -> Any?): Mono<*> = mono(context) { handler() }
}
