/** The work that each scenario gives a contender, and the figure that it takes. */
@NullMarked
package dev.sluice.benchmarks.scenario;

import org.jspecify.annotations.NullMarked;
