/** The benchmarks' command line and the list of scenarios. */
@NullMarked
package dev.sluice.benchmarks;

import org.jspecify.annotations.NullMarked;
