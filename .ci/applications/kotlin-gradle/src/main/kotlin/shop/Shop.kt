package shop

import dev.sluice.JobFilter
import dev.sluice.Sluice
import dev.sluice.kotlin.SuspendingJob
import dev.sluice.kotlin.jobType
import dev.sluice.spring.Handles
import kotlinx.coroutines.reactor.awaitSingle
import kotlinx.coroutines.runBlocking
import org.springframework.beans.factory.getBean
import org.springframework.boot.autoconfigure.SpringBootApplication
import org.springframework.boot.runApplication
import org.springframework.r2dbc.core.DatabaseClient
import org.springframework.r2dbc.core.await
import org.springframework.stereotype.Service
import org.springframework.transaction.annotation.Transactional
import java.net.URI
import java.time.Duration

@JvmInline
value class Email(val text: String)

sealed interface Plan {
    data object Free : Plan

    data class Paid(val seats: Int) : Plan
}

data class Welcome(val email: Email, val plan: Plan = Plan.Free, val note: String? = null)

@Service
open class Customers(private val sluice: Sluice, private val database: DatabaseClient) {
    @Transactional
    open suspend fun signUp(email: String, fail: Boolean): Long {
        add(email)
        val job = sluice.enqueue(WELCOME.with(Welcome(Email(email)))).awaitSingle()
        check(!fail)
        return job.id()
    }

    @Handles("welcome")
    @Transactional
    open suspend fun welcome(job: SuspendingJob<Welcome>) {
        check(job.args().plan == Plan.Free)
        add("welcomed ${job.args().email.text}")
        job.completeInTransaction()
    }

    open suspend fun all(): List<String> =
        database.sql("table customer").mapValue(String::class.java).all().sort().collectList().awaitSingle()

    private suspend fun add(email: String) = database.sql("insert into customer values (:email)").bind("email", email).await()

    companion object {
        val WELCOME = jobType<Welcome>("welcome")
    }
}

/** Commits one job, rolls one back, runs the first, and says what it then finds. */
@SpringBootApplication
open class Shop {
    companion object {
        @JvmStatic
        fun main(args: Array<String>) = runApplication<Shop>(*args).use { app ->
            val customers = app.getBean<Customers>()
            val sluice = app.getBean<Sluice>()
            val port = app.environment.getProperty("local.server.port")
            runBlocking {
                runCatching { customers.signUp("lost", fail = true) }
                val id = customers.signUp("kept", fail = false)
                sluice.await(id).timeout(Duration.ofSeconds(30)).awaitSingle()

                val jobs = sluice.jobs().list(JobFilter.all()).map { it.state().text() }.collectList().awaitSingle()
                val page = URI("http://127.0.0.1:$port/sluice/jobs/$id").toURL().readText()
                println("Jobs $jobs, customers ${customers.all()}, dashboard ${"kept" in page}")
            }
        }
    }
}
