/** What runs inside a contender's process: one job system, driven over standard input. */
@NullMarked
package dev.sluice.benchmarks.contender;

import org.jspecify.annotations.NullMarked;
