/**
 * Tests for job code, with no database and no particular test framework: {@link
 * dev.sluice.test.InMemoryStore} keeps the jobs, and {@link dev.sluice.test.TestJobs} lists, runs
 * and asserts on them.
 */
@NullMarked
package dev.sluice.test;

import org.jspecify.annotations.NullMarked;
