package dev.sluice.internal.memory;

import dev.sluice.internal.store.Leases;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.Set;

/** One process's lease, and what it last reported. */
final class ProcessRow {
  final long startedAt;
  final Set<Long> recoveredSerials = new HashSet<>();
  final Set<JobRow> jobs = new LinkedHashSet<>();
  Leases.Report report;
  long lease;
  long renewedAt;
  long expiresAt;
  long runsCronSince = Micros.NEVER;

  ProcessRow(Leases.Report report, long now) {
    this.report = report;
    startedAt = now;
  }

  boolean isLive(long now) {
    return expiresAt > now;
  }

  boolean serves(String queue) {
    return report.queues().stream().anyMatch(queues -> queues.contains(queue));
  }

  boolean serves(JobRow job) {
    return serves(job.queue) && report.types().contains(job.type);
  }
}
