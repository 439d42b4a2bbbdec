package dev.sluice.kotlin

import dev.sluice.testbed.Promises
import dev.sluice.testbed.Signatures
import org.junit.jupiter.api.Test

class PromisesTest {
    @Test
    fun `the API is as promised`() {
        // The compiler makes public classes for inline functions and lambdas.
        val declared = Signatures.ofModule(SuspendingJob::class.java).filterNot { '$' in it.substringBefore(' ') }
        Promises.of("java-kotlin").check(declared)
    }
}
