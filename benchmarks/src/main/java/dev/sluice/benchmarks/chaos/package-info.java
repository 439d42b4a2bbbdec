/** The crash test: real processes and servers are harmed, and a ledger shows what survived. */
@NullMarked
package dev.sluice.benchmarks.chaos;

import org.jspecify.annotations.NullMarked;
