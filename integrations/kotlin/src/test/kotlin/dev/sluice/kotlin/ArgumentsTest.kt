package dev.sluice.kotlin

import com.fasterxml.jackson.annotation.JsonTypeInfo
import dev.sluice.JobType
import dev.sluice.Sluice
import dev.sluice.UndecodableArgsException
import dev.sluice.test.InMemoryStore
import dev.sluice.test.TestJobs
import org.assertj.core.api.Assertions.assertThat
import org.junit.jupiter.api.Tag
import org.junit.jupiter.api.Test
import tools.jackson.databind.JsonNode
import tools.jackson.databind.ObjectMapper
import tools.jackson.module.kotlin.jacksonObjectMapper
import java.io.ByteArrayOutputStream
import java.io.File
import java.io.PrintStream

class ArgumentsTest {
    sealed interface Payment {
        data class Card(val number: String, val owner: UserId) : Payment

        data object Cash : Payment

        sealed class Later : Payment {
            data class Credit(val days: Int = 30) : Later()
        }
    }

    @JsonTypeInfo(use = JsonTypeInfo.Id.SIMPLE_NAME, property = "kind")
    sealed class Shape {
        data class Circle(val radius: Int) : Shape()
    }

    data class Order(
        val id: Long,
        val lines: List<String>,
        val note: String?,
        val copies: Int = 2,
        val payments: List<Payment> = listOf(),
    )

    private val payments = listOf(Payment.Card("4242", UserId(7)), Payment.Cash, Payment.Later.Credit(14))

    // The names are those that 0.1.0 stores, so either version reads what the other wrote.
    private val withDefaults = listOf(
        "\"admin\":true",
        "got Flag(id=7, isAdmin=true)",
        "\"open\":true",
        "got Mutable(id=7, isAdmin=true, isOpen=true, xAxis=1, URL=u, island=i)",
        "got Helped(7, 14)",
        "older Mutable(id=0, isAdmin=true, isOpen=null, xAxis=0, URL=, island=)",
    )

    @Test
    fun `data and value classes arrive under the names of the first release`() {
        assertThat(withoutWarnings(::roundTrips))
            .contains(withDefaults)
            .contains(
                "got Invoice(id=7, isPaid=true, flags=[Flag(id=8, isAdmin=true)], note=null)",
                "got Wrapped(user=UserId(value=7), span=(1, a))",
            )
            .doesNotContain("\"isAdmin\"", "\"isOpen\"")
    }

    @Test
    fun `sealed, value and generic types arrive, with the default mapper and an application's`() = withoutWarnings {
        for (mapper in listOf(null, jacksonObjectMapper())) {
            payments.forEach { assertArrives<Payment>(it, mapper) }
            assertArrives(payments, mapper)
            assertArrives(Order(1, listOf("a"), null, payments = payments), mapper)
            assertArrives(UserId(7), mapper)
            assertArrives(mapOf("a" to listOf(UserId(7))), mapper)
            assertArrives<Shape>(Shape.Circle(1), mapper)
        }
    }

    @Test
    fun `a sealed type is read by its subclass's name, as its annotation says if it has one`() {
        assertThat(received<Payment>("""{"@type":"Cash"}""")).isSameAs(Payment.Cash)
        assertThat(received<Shape>("""{"kind":"Circle","radius":1}""")).isEqualTo(Shape.Circle(1))
        assertThat(received<Payment>("""{"@type":"java.io.File"}""")).isInstanceOf(UNDECODABLE)
    }

    @Test
    fun `a subclass that was stored as itself needs no name`() {
        assertThat(received<Payment.Later.Credit>("""{"days":7}""")).isEqualTo(Payment.Later.Credit(7))
    }

    @Test
    fun `a missing value takes its default, or null where that is allowed`() {
        assertThat(received<Order>("""{"id":1,"lines":[]}""")).isEqualTo(Order(1, listOf(), null, 2))
    }

    @Test
    fun `a null never reaches a type that forbids it`() {
        for (json in listOf("""{"id":1}""", """{"lines":[]}""", """{"id":1,"lines":[null]}""")) {
            assertThat(received<Order>(json)).describedAs(json).isInstanceOf(UNDECODABLE)
        }
    }

    @Test
    @Tag("slow")
    fun `without Jackson's module a class arrives or is refused`() {
        val ours = File("target/classes").absolutePath
        val path = System.getProperty("java.class.path").split(File.pathSeparator)
            .filterNot { it == ours || "jackson-module-kotlin" in it || "kotlin-reflect" in it }
            .joinToString(File.pathSeparator)
        val java = File(System.getProperty("java.home"), "bin/java").path
        val program = ProcessBuilder(java, "-XX:TieredStopAtLevel=1", "-cp", path, "dev.sluice.kotlin.ArgumentsKt")

        assertThat(program.redirectErrorStream(true).start().inputReader().readText())
            .contains(withDefaults)
            .containsPattern("Cannot store the arguments of \"Invoice\".*jackson-module-kotlin")
            .containsPattern("Cannot store the arguments of \"Wrapped\".*jackson-module-kotlin")
            .doesNotContain("WARN", "\"isAdmin\"", "\"isOpen\"")
    }

    private inline fun <reified A : Any> assertArrives(value: A, mapper: ObjectMapper?) {
        val type = jobType<A>("job")
        assertThat(handled(type, mapper) { it.enqueue(type.with(value)).block() }).isEqualTo(value)
    }

    private inline fun <reified A : Any> received(json: String): Any? = handled(jobType<A>("job"), null) {
        it.enqueue(jobType<JsonNode>("job").with(ObjectMapper().readTree(json))).block()
    }

    /** The arguments that the handler got, or else the attempt's error. */
    private fun <A : Any> handled(type: JobType<A>, mapper: ObjectMapper?, enqueue: (Sluice) -> Unit): Any? {
        var got: Any? = null
        val builder = Sluice.builder(InMemoryStore.create()).handleSuspending(type) { got = it.args() }
        mapper?.let(builder::mapper)
        return builder.build().use { sluice ->
            enqueue(sluice)
            TestJobs.of(sluice).runDue().single().error().orElse(null) ?: got
        }
    }

    private fun <T> withoutWarnings(work: () -> T): T {
        val console = System.err
        val log = ByteArrayOutputStream()
        System.setErr(PrintStream(log))
        try {
            return work().also { assertThat(log.toString()).doesNotContain("WARN") }
        } finally {
            System.setErr(console)
        }
    }

    private companion object {
        val UNDECODABLE = UndecodableArgsException::class.java
    }
}
