package dev.sluice.kotlin

import dev.sluice.Job
import dev.sluice.Outcome
import dev.sluice.RunningJob
import dev.sluice.Sluice
import dev.sluice.spring.Handles
import dev.sluice.spring.InMemorySluice
import dev.sluice.test.TestJobs
import kotlinx.coroutines.delay
import org.assertj.core.api.Assertions.assertThat
import org.junit.jupiter.api.Tag
import org.junit.jupiter.api.Test
import org.springframework.beans.factory.annotation.Autowired
import org.springframework.boot.test.context.SpringBootTest
import org.springframework.transaction.annotation.Transactional
import java.io.IOException
import java.util.concurrent.CopyOnWriteArrayList

@SpringBootTest(classes = [SpringTest.Handlers::class])
@InMemorySluice
@Tag("slow")
class SpringTest(@param:Autowired val sluice: Sluice, @param:Autowired val jobs: TestJobs) {
    @Test
    fun `a suspend function takes the job, its arguments or nothing`() {
        seen.clear()
        listOf(Handlers.ARGS.with(Flag(1)), Handlers.VALUE.with(UserId(2)), Handlers.BLOCKING.with(UserId(3)))
            .plus(listOf(Handlers.REACTIVE.with(4), Handlers.NOTHING.with(5)))
            .forEach { assertThat(perform(it).error()).isEmpty() }

        assertThat(seen).containsExactly(Flag(1), UserId(2), UserId(3), 4L, "nothing")
    }

    @Test
    fun `a transactional suspend function commits or rolls back with its job`() {
        assertThat(perform(Handlers.IMPORT.with(false)).error().get()).isInstanceOf(IOException::class.java)
        jobs.assertEnqueued(Handlers.ARGS, 0)

        assertThat(perform(Handlers.IMPORT.with(true)).kind()).isEqualTo(Outcome.Kind.SUCCEEDED)
        jobs.assertEnqueued(Handlers.ARGS, 1)
    }

    private fun perform(job: Job<*>): Outcome {
        sluice.enqueue(job).block()
        return jobs.runDue("default").single()
    }

    open class Handlers {
        @Handles("args")
        open suspend fun args(flag: Flag) = note(flag)

        @Handles("value")
        open suspend fun value(user: UserId) = note(user)

        @Handles("blocking")
        open fun blocking(user: UserId) {
            seen += user
        }

        @Handles("reactive")
        open suspend fun reactive(job: RunningJob<Long>) = note(job.args())

        @Handles("nothing")
        open suspend fun nothing() = note("nothing")

        @Handles("import")
        @Transactional(rollbackFor = [Exception::class])
        open suspend fun import(job: SuspendingJob<Boolean>) {
            delay(1)
            job.enqueue(ARGS.with(Flag()).queue("later"))
            job.completeInTransaction()
            if (!job.args()) throw IOException()
        }

        private suspend fun note(what: Any) {
            delay(1)
            seen += what
        }

        companion object {
            val ARGS = jobType<Flag>("args")
            val VALUE = jobType<UserId>("value")
            val BLOCKING = jobType<UserId>("blocking")
            val REACTIVE = jobType<Long>("reactive")
            val NOTHING = jobType<Long>("nothing")
            val IMPORT = jobType<Boolean>("import")
        }
    }

    private companion object {
        val seen = CopyOnWriteArrayList<Any>()
    }
}
