package dev.sluice.kotlin

import dev.sluice.JobType
import dev.sluice.internal.codec.Codec

data class Flag(val id: Long = 0, val isAdmin: Boolean = false)

data class Mutable(
    var id: Long = 0,
    var isAdmin: Boolean = false,
    var isOpen: Boolean? = null,
    var xAxis: Int = 0,
    var URL: String = "",
    var island: String = "",
)

data class Invoice(val id: Long, val isPaid: Boolean, val flags: List<Flag>, val note: String?)

@JvmInline
value class UserId(val value: Long)

data class Wrapped(val user: UserId, val span: Pair<Int, String>)

class Helped(val id: Long = 0) {
    private val lock = Any()
    val twice by lazy { id * 2 }

    override fun toString() = "Helped($id, $twice)"
}

/** What is stored for each value, and what a handler gets. It needs nothing of `sluice-kotlin`. */
fun roundTrips(): String = buildString {
    val values = listOf(
        Flag(7, true),
        Mutable(7, true, true, 1, "u", "i"),
        Helped(7),
        Invoice(7, true, listOf(Flag(8, true)), null),
        Wrapped(UserId(7), 1 to "a"),
    )
    val codec = Codec(null, listOf(), mapOf())
    for (value in values) {
        val type = JobType.of(value.javaClass.simpleName, value.javaClass)
        try {
            codec.verify(type)
            val json = codec.encode(type.with(value))
            appendLine("stored $json")
            appendLine("got ${codec.decoder(type).decode(json)}")
        } catch (refusal: RuntimeException) {
            appendLine(refusal.message)
        }
    }
    val older = codec.decoder(JobType.of("older", Mutable::class.java)).decode("""{"admin":true}""")
    appendLine("older $older")
}

fun main() = print(roundTrips())
