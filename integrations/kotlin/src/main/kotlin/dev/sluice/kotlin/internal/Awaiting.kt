package dev.sluice.kotlin.internal

import kotlinx.coroutines.Job
import kotlinx.coroutines.currentCoroutineContext
import kotlinx.coroutines.ensureActive
import kotlinx.coroutines.reactor.ReactorContext
import kotlinx.coroutines.reactor.awaitSingleOrNull
import kotlinx.coroutines.reactor.mono
import reactor.core.publisher.Mono

/** A plain await subscribes before it notices a cancellation, and by then a write has been sent. */
internal suspend fun <T : Any> Mono<T>.awaitIfActive(): T? {
    currentCoroutineContext().ensureActive()
    return awaitSingleOrNull()
}

/**
 * Awaits a call that takes suspending work as a Mono. The work keeps the caller's dispatcher and
 * elements, and gets its Reactor context and its cancellation from the call.
 */
internal suspend fun <T> awaitAround(call: (asMono: (suspend () -> T) -> Mono<Any>) -> Mono<out Any>): T {
    val callers = currentCoroutineContext().minusKey(Job).minusKey(ReactorContext)

    @Suppress("UNCHECKED_CAST")
    return call { work -> mono(callers) { work() } }.awaitIfActive() as T
}
