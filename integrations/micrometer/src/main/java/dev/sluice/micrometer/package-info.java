/**
 * Metrics ({@link dev.sluice.micrometer.SluiceMetrics}), traces ({@link
 * dev.sluice.micrometer.JobTracing}) and log context ({@link dev.sluice.micrometer.JobLogContext}).
 */
@NullMarked
package dev.sluice.micrometer;

import org.jspecify.annotations.NullMarked;
