package dev.sluice.kotlin

import dev.sluice.JobFilter
import dev.sluice.JobTimeoutException
import dev.sluice.JobType
import dev.sluice.Outcome
import dev.sluice.Sluice
import dev.sluice.micrometer.JobLogContext
import dev.sluice.micrometer.JobTracing
import dev.sluice.postgres.PostgresStore
import dev.sluice.test.InMemoryStore
import dev.sluice.test.TestJobs
import dev.sluice.testbed.TestDatabase
import io.micrometer.observation.Observation
import io.micrometer.observation.ObservationHandler
import io.micrometer.observation.ObservationRegistry
import kotlinx.coroutines.CancellationException
import kotlinx.coroutines.CompletableDeferred
import kotlinx.coroutines.Dispatchers
import kotlinx.coroutines.TimeoutCancellationException
import kotlinx.coroutines.awaitCancellation
import kotlinx.coroutines.cancelAndJoin
import kotlinx.coroutines.delay
import kotlinx.coroutines.launch
import kotlinx.coroutines.reactor.awaitSingle
import kotlinx.coroutines.runBlocking
import kotlinx.coroutines.withContext
import kotlinx.coroutines.withTimeout
import org.assertj.core.api.Assertions.assertThat
import org.junit.jupiter.api.AfterEach
import org.junit.jupiter.api.Tag
import org.junit.jupiter.api.Test
import java.io.IOException
import java.time.Duration
import kotlin.time.Duration.Companion.hours

class SuspendingHandlerTest {
    private val first = jobType<Long>("first")
    private val second = JobType.of("second").queue("later")
    private val store = InMemoryStore.create()
    private val builder = Sluice.builder(store)
    private val sluice by lazy { builder.build() }
    private val jobs by lazy { TestJobs.of(sluice) }

    @AfterEach
    fun close() = sluice.close()

    @Test
    fun `a handler succeeds once it returns, and its calls take effect`() {
        val outcome = perform { job ->
            delay(1)
            job.progress(1, 2)
            job.enqueue(second.job())
            job.result(job.args() + 1)
        }

        assertThat(outcome.kind()).isEqualTo(Outcome.Kind.SUCCEEDED)
        assertThat(jobs.performed(first).single().info().resultJson()).hasValue("8")
        jobs.assertEnqueued(second, 1)
    }

    @Test
    fun `a snoozed job goes on from its checkpoint`() {
        val outcome = perform { job ->
            if (job.lastCheckpoint(String::class.java).isEmpty) {
                job.checkpoint("half")
                job.snooze(1.hours)
            }
        }

        assertThat(outcome.kind()).isEqualTo(Outcome.Kind.SNOOZED)
        assertThat(jobs.runFor(Duration.ofMinutes(61)).map { it.kind() }).containsExactly(Outcome.Kind.SUCCEEDED)
    }

    @Test
    fun `a chunk's handler may suspend too`() {
        val chunks = mutableListOf<List<Long>>()
        builder.handleChunksSuspending(first, 2, Duration.ofMinutes(1)) { chunk ->
            delay(1)
            chunks.add(chunk.args())
        }
        sluice.enqueueAll(listOf(first.with(1), first.with(2))).block()
        jobs.runDue()

        assertThat(chunks).containsExactly(listOf(1L, 2L))
    }

    @Test
    fun `what a handler throws is the attempt's error`() {
        val outcome = perform {
            delay(1)
            throw IOException("down")
        }

        assertThat(outcome.error().get()).isInstanceOf(IOException::class.java).hasMessage("down")
    }

    @Test
    fun `a handler's own cancellation fails the attempt`() {
        val outcome = perform { withTimeout(1) { awaitCancellation() } }

        assertThat(outcome.error().get()).isInstanceOf(TimeoutCancellationException::class.java)
    }

    @Test
    fun `a timeout cancels the coroutine, which can then write nothing`() {
        val ended = CompletableDeferred<Unit>()
        val outcome = perform(first.timeout(Duration.ofMillis(200))) { job ->
            try {
                awaitCancellation()
            } catch (_: CancellationException) {
                job.enqueue(second.job())
            } finally {
                ended.complete(Unit)
            }
        }

        runBlocking { ended.await() }
        assertThat(outcome.error().get()).isInstanceOf(JobTimeoutException::class.java)
        jobs.assertEnqueued(second, 0)
    }

    @Test
    fun `a transaction holds across dispatchers, and rolls back with its completion`() {
        val outcome = perform { job ->
            store.transaction {
                withContext(Dispatchers.IO) { job.enqueue(second.job()) }
                job.completeInTransaction()
                check(job.attempt() > 1)
            }
        }

        assertThat(outcome.kind()).isEqualTo(Outcome.Kind.FAILED)
        jobs.assertEnqueued(second, 0)
        jobs.advance(Duration.ofHours(1))
        assertThat(jobs.runDue("default").single().kind()).isEqualTo(Outcome.Kind.SUCCEEDED)
        jobs.assertEnqueued(second, 1)
    }

    @Test
    fun `a handler that is performed at once is in its caller's transaction`() {
        builder.handleSuspending(first) { it.enqueue(second.job()) }

        val failure = runCatching {
            runBlocking {
                store.transaction {
                    sluice.performNow(first.with(1)).thenReturn(true).awaitSingle()
                    throw IOException()
                }
            }
        }

        assertThat(failure.exceptionOrNull()).isInstanceOf(IOException::class.java)
        jobs.assertNothingEnqueued()
    }

    @Test
    @Tag("slow")
    fun `on PostgreSQL a transaction commits, and cancelling its coroutine rolls it back`() = runBlocking<Unit> {
        PostgresStore.builder(TestDatabase.url()).schema(TestDatabase.newSchema()).build().use { postgres ->
            Sluice.builder(postgres).build().use { stored ->
                stored.migrate().block()
                val enqueued = CompletableDeferred<Unit>()
                val cancelled = launch {
                    postgres.transaction {
                        stored.enqueue(first.with(1)).awaitSingle()
                        enqueued.complete(Unit)
                        awaitCancellation()
                    }
                }
                enqueued.await()
                cancelled.cancelAndJoin()
                val kept = postgres.transaction { stored.enqueue(first.with(2)).awaitSingle() }

                assertThat(stored.jobs().list(JobFilter.all()).map { it.id() }.toIterable()).containsExactly(kept.id())
            }
        }
    }

    @Test
    fun `the attempt's span is current after each resumption, and is its follow-up's parent`() {
        val registry = ObservationRegistry.create()
        val parents = mutableMapOf<String?, String?>()
        registry.observationConfig().observationHandler(
            object : ObservationHandler<Observation.Context> {
                override fun supportsContext(context: Observation.Context) = true

                override fun onStart(context: Observation.Context) {
                    parents[context.contextualName] = context.parentObservation?.contextView?.contextualName
                }
            },
        )
        builder.intercept(JobTracing.of(registry)).intercept(JobLogContext.create())
        val current = mutableListOf<String?>()

        val outcome = perform { job ->
            delay(1)
            current += registry.currentObservation?.context?.contextualName
            withContext(Dispatchers.IO) { current += registry.currentObservation?.context?.contextualName }
            job.enqueue(second.job())
        }

        assertThat(outcome.error()).isEmpty()
        assertThat(current).containsExactly("perform first", "perform first")
        assertThat(parents).containsEntry("enqueue second", "perform first")
        assertThat(runBlocking(Dispatchers.IO) { registry.currentObservation }).isNull()
    }

    private fun perform(type: JobType<Long> = first, handler: suspend (SuspendingJob<Long>) -> Unit): Outcome {
        builder.handleSuspending(type, handler)
        sluice.enqueue(type.with(7)).block()
        return jobs.runDue("default").single()
    }
}
