package dev.sluice.internal.lease;

import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Sluice;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.config.Registration;
import dev.sluice.internal.store.Leases;
import dev.sluice.internal.store.Prefixes;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.ConcurrentHashMap;

/** Puts together what this process publishes with its lease. */
public final class Reports {
  private static final int MAX_RUNNING_IDS = 10_000;
  private static final String VERSION =
      Objects.requireNonNullElse(
          Sluice.class.getPackage().getImplementationVersion(), "unreleased");

  private final long pid = ProcessHandle.current().pid();
  private final String queuePrefix;
  private final List<String> types;
  private final List<String> hiddenTypes = new ArrayList<>();
  private final Map<String, Duration> keepFailed = new HashMap<>();
  private final Map<String, String> formerNames = new HashMap<>();
  private final List<String> crons;
  private final Map<String, Leases.AttemptTotals> activity = new ConcurrentHashMap<>();

  public Reports(Config config) {
    queuePrefix = config.queuePrefix();
    types = config.handlers().keySet().stream().sorted().toList();
    for (Map.Entry<String, Registration<?>> handler : new TreeMap<>(config.handlers()).entrySet()) {
      String name = handler.getKey();
      JobType<?> type = handler.getValue().type();
      type.settings().formerNames().forEach(former -> formerNames.put(former, type.name()));
      if (type.settings().hidesArgs()) {
        hiddenTypes.add(name);
      }
      type.settings().retention().ifPresent(own -> keepFailed.put(name, own.failed()));
    }
    crons =
        config.crons().stream()
            .map(entry -> Prefixes.stored(config.queuePrefix(), entry.name()))
            .toList();
  }

  /** Adds a success or a failure to the next report. Times are in microseconds. Thread-safe. */
  public void count(Outcome outcome, long ran, long waited) {
    int succeeded = outcome.kind() == Outcome.Kind.SUCCEEDED ? 1 : 0;
    if (succeeded == 1 || outcome.error().isPresent()) {
      add(
          new Leases.AttemptTotals(
              outcome.type(), succeeded, 1 - succeeded, ran, Math.max(0, waited)));
    }
  }

  void add(Leases.AttemptTotals totals) {
    activity.merge(totals.type(), totals, Reports::sum);
  }

  /** What each type's attempts came to since this was last called. */
  List<Leases.AttemptTotals> takeActivity() {
    return types.stream().map(activity::remove).filter(Objects::nonNull).toList();
  }

  Leases.Report of(
      LeaseSession session, Collection<LeaseUser> users, List<Leases.AttemptTotals> totals) {
    return new Leases.Report(
        session.owner(),
        Host.name(),
        pid,
        VERSION,
        queuePrefix,
        types,
        hiddenTypes,
        keepFailed,
        formerNames,
        users.stream().flatMap(user -> user.queues().stream()).distinct().toList(),
        users.stream().flatMap(user -> user.pools().stream()).toList(),
        session.held().stream().limit(MAX_RUNNING_IDS).map(HeldJob::jobId).toList(),
        users.stream().anyMatch(LeaseUser::runsCron) ? crons : null,
        totals);
  }

  private static Leases.AttemptTotals sum(Leases.AttemptTotals a, Leases.AttemptTotals b) {
    return new Leases.AttemptTotals(
        a.type(),
        a.succeeded() + b.succeeded(),
        a.failed() + b.failed(),
        sum(a.runTime(), b.runTime()),
        sum(a.waitTime(), b.waitTime()));
  }

  /** Jobs whose time is centuries ago have waits that add up past a long. */
  private static long sum(long a, long b) {
    return a + b < 0 ? Long.MAX_VALUE : a + b;
  }
}
