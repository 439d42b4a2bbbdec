/** Real PostgreSQL servers, and ways to harm them, for the tests, the demo and the benchmarks. */
@NullMarked
package dev.sluice.testbed;

import org.jspecify.annotations.NullMarked;
