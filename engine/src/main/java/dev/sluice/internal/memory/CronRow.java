package dev.sluice.internal.memory;

import dev.sluice.CronInfo;
import dev.sluice.internal.store.CronRecords;
import dev.sluice.internal.store.Readings;
import java.time.Instant;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import org.jspecify.annotations.Nullable;

/** One cron entry. */
final class CronRow {
  CronRecords.Declaration declaration;
  @Nullable Boolean switchedOn;
  Instant lastTick;
  @Nullable Instant next;
  @Nullable Instant lastRun;
  OptionalLong lastJobId = OptionalLong.empty();
  int runRequests;
  long declaredAt;
  boolean retired;

  CronRow(CronRecords.Declaration declaration, long now) {
    this.declaration = declaration;
    lastTick = Micros.instant(now);
  }

  boolean isEnabled() {
    return switchedOn == null ? declaration.enabledByDefault() : switchedOn;
  }

  /** Applies a change, and forgets the ticks that passed while the entry was off. */
  void change(long now, Runnable change) {
    boolean wasEnabled = isEnabled();
    change.run();
    if (isEnabled() && !wasEnabled) {
      lastTick = Micros.instant(now);
      next = null;
    }
  }

  /** Whether a live process has run cron for a whole lease in which nobody declared this entry. */
  boolean isAbandoned(Collection<ProcessRow> processes, long now) {
    boolean witnessed = false;
    for (ProcessRow process : processes) {
      List<String> declared = process.report.crons();
      if (declared != null && process.isLive(now)) {
        if (declared.contains(declaration.name())) {
          return false;
        }
        witnessed |= now - Math.max(declaredAt, process.runsCronSince) >= process.lease;
      }
    }
    return witnessed && !retired;
  }

  CronInfo read() {
    return new Readings.Cron(
        declaration.name(),
        declaration.schedule(),
        declaration.description(),
        isEnabled(),
        Optional.ofNullable(lastRun),
        lastJobId,
        Optional.ofNullable(next).filter(time -> isEnabled()));
  }
}
