/** Figures and targets, and their forms as a table, JSON and a chart. */
@NullMarked
package dev.sluice.benchmarks.report;

import org.jspecify.annotations.NullMarked;
