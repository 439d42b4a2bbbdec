/** Starts the database and the contenders' processes, and alternates their rounds. */
@NullMarked
package dev.sluice.benchmarks.harness;

import org.jspecify.annotations.NullMarked;
