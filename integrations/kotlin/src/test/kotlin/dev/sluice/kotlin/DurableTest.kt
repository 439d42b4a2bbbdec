package dev.sluice.kotlin

import dev.sluice.ChildFailedException
import dev.sluice.JobType
import dev.sluice.Outcome
import dev.sluice.Sluice
import dev.sluice.test.InMemoryStore
import dev.sluice.test.TestJobs
import kotlinx.coroutines.CoroutineName
import kotlinx.coroutines.async
import kotlinx.coroutines.coroutineScope
import kotlinx.coroutines.currentCoroutineContext
import kotlinx.coroutines.delay
import kotlinx.coroutines.withContext
import org.assertj.core.api.Assertions.assertThat
import org.junit.jupiter.api.AfterEach
import org.junit.jupiter.api.Test
import java.io.IOException
import java.time.Duration
import java.util.concurrent.CopyOnWriteArrayList
import kotlin.time.Duration.Companion.days
import kotlin.time.Duration.Companion.hours

class DurableTest {
    data class Receipt(val order: Long)

    data class Parcel(val code: String)

    private val fulfil = jobType<Long>("fulfil")
    private val mail = jobType<Parcel>("mail").maxAttempts(1)
    private val store = InMemoryStore.create()
    private val builder = Sluice.builder(store).handleSuspending(mail) {
        check(it.args().code != "lost")
        it.result("sent ${it.args().code}")
    }
    private val sluice by lazy { builder.build() }
    private val jobs by lazy { TestJobs.of(sluice) }
    private val done = CopyOnWriteArrayList<Any?>()

    @AfterEach
    fun close() = sluice.close()

    @Test
    fun `each step runs once across a signal, a sleep and a child`() {
        startFulfilment()
        jobs.signal(fulfil, "order", "shipped", Parcel("p1"))
        jobs.runFor(Duration.ofDays(4))

        assertThat(done).containsExactly("charged 42")
        assertThat(jobs.assertSucceeded(fulfil.with(42)).info().resultJson()).hasValue("\"sent p1\"")
    }

    @Test
    fun `a signal that times out is null`() {
        startFulfilment()
        jobs.runFor(Duration.ofDays(4))

        assertThat(done).containsExactly("charged 42", "refunded 42")
    }

    @Test
    fun `a replay reads null, generic and value types as they were`() {
        finish { job ->
            val values = listOf(
                job.run<String?>("null") { null },
                job.run("list") { listOf(Receipt(1)) },
                job.run("value") { UserId(7) },
                job.run("number") { 1L },
            )
            job.sleepUntil("later", job.enqueuedAt().plusSeconds(3_600))
            done.addAll(values)
            done += Duration.between(job.enqueuedAt(), job.now()).toHours()
        }

        assertThat(done).containsExactly(null, listOf(Receipt(1)), UserId(7), 1L, 1L)
    }

    @Test
    fun `a handler that catches its cancellation still waits, and starts no step`() {
        finish { job ->
            runCatching { job.sleep("nap", 1.hours) }.onFailure { job.run("undo") { done += "undone" } }
            done += "awake"
        }

        assertThat(done).containsExactly("awake")
    }

    @Test
    fun `a step beside a wait finishes first, in its caller's context`() {
        finish { job ->
            withContext(CoroutineName("caller")) {
                coroutineScope {
                    val step = async {
                        job.run("slow") {
                            done += currentCoroutineContext()[CoroutineName]?.name
                            delay(50)
                        }
                    }
                    job.sleep("nap", 1.hours)
                    step.await()
                }
            }
        }

        assertThat(done).containsExactly("caller")
    }

    @Test
    fun `an entry commits or rolls back with the coroutine's transaction`() {
        val noted = JobType.of("noted").queue("later")
        finish { job ->
            store.transaction {
                job.run("note") { job.enqueue(noted.job().paused()).accepted() }
                if (job.attempt() == 1) throw IOException()
            }
            job.sleep("nap", 1.hours)
        }

        jobs.assertEnqueued(noted, 1)
    }

    @Test
    fun `a child's failure can be caught`() {
        finish { job ->
            try {
                job.call<String>("mail", mail.with(Parcel("lost")))
            } catch (_: ChildFailedException) {
                done += "caught"
            }
        }

        assertThat(done).containsExactly("caught")
    }

    private fun startFulfilment() {
        builder.handleSuspending(fulfil) { job ->
            val receipt = job.run("charge") { charge(job.args()) }
            val parcel = job.awaitSignal<Parcel>("shipped", 3.days)
            if (parcel == null) {
                job.run("refund") { refund(receipt) }
            } else {
                job.sleep("settle", 1.hours)
                job.result(job.call<String>("mail", mail.with(parcel)).orEmpty())
            }
        }
        sluice.enqueue(fulfil.with(42).key("order")).block()
        jobs.runDue()
    }

    private fun finish(handler: suspend (SuspendingJob<Long>) -> Unit) {
        builder.handleSuspending(fulfil, handler)
        sluice.enqueue(fulfil.with(42)).block()
        assertThat(jobs.runFor(Duration.ofDays(1)).last().kind()).isEqualTo(Outcome.Kind.SUCCEEDED)
    }

    private suspend fun charge(order: Long): Receipt {
        delay(1)
        done += "charged $order"
        return Receipt(order)
    }

    private fun refund(receipt: Receipt) {
        done += "refunded ${receipt.order}"
    }
}
