package dev.sluice.internal.memory;

import dev.sluice.CronInfo;
import dev.sluice.internal.store.CronRecords;
import dev.sluice.internal.store.Leases;
import dev.sluice.internal.store.Readings;
import java.time.Instant;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** One cron entry. */
final class CronRow {
  private static final long WEEK = 7 * 24 * 60 * Micros.MINUTE;

  CronRecords.Declaration declaration;
  @Nullable Boolean switchedOn;
  Instant lastTick;
  @Nullable Instant next;
  @Nullable Instant lastRun;
  OptionalLong lastJobId = OptionalLong.empty();
  int runRequests;
  long declaredAt;
  boolean retired;

  /** The timings that the present one replaced, and since when one has had no answer. */
  private final Set<String> former = new HashSet<>();

  private long contestedAt = Micros.NEVER;
  private long confirmedAt;

  /** What the newest process that declared it reported then, and when that one started. */
  private Leases.@Nullable Report declarer;

  private long declarerStartedAt;

  CronRow(CronRecords.Declaration declaration, long now) {
    this.declaration = declaration;
    lastTick = Micros.instant(now);
  }

  /** Takes a declaration, unless its process is to stand by for a newer one. */
  boolean declare(CronRecords.Declaration declared, Tables tables) {
    long now = tables.now;
    List<ProcessRow> nodes = tables.liveProcesses().filter(this::isDeclaredBy).toList();
    long lease = nodes.stream().mapToLong(node -> node.lease).max().orElse(Micros.MINUTE / 2);
    if (!nodes.isEmpty()) {
      declarer = nodes.get(nodes.size() - 1).report;
      declarerStartedAt = nodes.get(nodes.size() - 1).startedAt;
    }
    declaredAt = now;
    retired = false;
    if (timing(declared).equals(timing(declaration))) {
      confirmedAt = contestedAt == Micros.NEVER ? confirmedAt : now;
    } else {
      long start = now;
      if (former.contains(timing(declared))) {
        contestedAt = Math.min(contestedAt, now);
        if (nodes.size() != 1 && contestedAt > now - lease) {
          return false;
        }
        start = confirmedAt > contestedAt - lease ? confirmedAt : contestedAt;
      }
      if (switchedOn == null || !declared.schedule().equals(declaration.schedule())) {
        startAt(start);
      }
      former.add(timing(declaration));
      confirmedAt = Long.MIN_VALUE;
    }
    declaration = declared;
    contestedAt = Micros.NEVER;
    return true;
  }

  private static String timing(CronRecords.Declaration declared) {
    return declared.enabledByDefault() + declared.schedule();
  }

  boolean isEnabled() {
    return switchedOn == null ? declaration.enabledByDefault() : switchedOn;
  }

  /** Forgets the ticks before this time. */
  void startAt(long time) {
    lastTick = Micros.instant(Math.max(Micros.of(lastTick), time));
    next = null;
  }

  /** Whether it was deleted from the code, or nobody has declared it for a week. */
  boolean isAbandoned(Collection<ProcessRow> processes, long now) {
    return !retired
        && processes.stream().noneMatch(process -> process.isLive(now) && isDeclaredBy(process))
        && (isDeleted(processes, now) || now - declaredAt >= WEEK);
  }

  /** Whether a later deploy of its service has run cron for a lease without it. */
  boolean isDeleted(Collection<ProcessRow> processes, long now) {
    return processes.stream()
        .filter(process -> process.isLive(now) && isSuccessor(process))
        .anyMatch(process -> now - Math.max(declaredAt, process.runsCronSince) >= process.lease);
  }

  /** It started later, shares a queue, and has at least half of their types in common. */
  private boolean isSuccessor(ProcessRow process) {
    if (declarer == null || process.startedAt < declarerStartedAt) {
      return false;
    }
    List<String> types = declarer.types();
    long common = process.report.types().stream().filter(types::contains).count();
    return !Collections.disjoint(queues(process.report), queues(declarer))
        && 3 * common >= types.size() + process.report.types().size();
  }

  private boolean isDeclaredBy(ProcessRow process) {
    List<String> declared = process.report.crons();
    return declared != null && declared.contains(declaration.name());
  }

  private static List<String> queues(Leases.Report report) {
    return report.queues().stream().flatMap(set -> set.included().stream()).toList();
  }

  CronInfo read(String name) {
    return new Readings.Cron(
        name,
        declaration.schedule(),
        declaration.description(),
        isEnabled(),
        Optional.ofNullable(lastRun),
        lastJobId,
        Optional.ofNullable(next).filter(time -> isEnabled()),
        Optional.empty());
  }
}
