package dev.sluice.internal.lease;

import dev.sluice.CronEntry;
import dev.sluice.Sluice;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.store.Leases;
import java.time.Duration;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;

/** Puts together what this process publishes with its lease. */
final class Reports {
  private static final int MAX_RUNNING_IDS = 10_000;
  private static final String VERSION =
      Objects.requireNonNullElse(
          Sluice.class.getPackage().getImplementationVersion(), "unreleased");

  private final long pid = ProcessHandle.current().pid();
  private final List<String> types;
  private final List<String> hiddenTypes;
  private final Map<String, Duration> keepFailed = new HashMap<>();
  private final List<String> crons;

  Reports(Config config) {
    types = config.handlers().keySet().stream().sorted().toList();
    hiddenTypes =
        config.handlers().values().stream()
            .filter(handler -> handler.type().settings().hidesArgs())
            .map(handler -> handler.type().name())
            .sorted()
            .toList();
    config
        .handlers()
        .forEach(
            (name, handler) ->
                handler
                    .type()
                    .settings()
                    .retention()
                    .ifPresent(own -> keepFailed.put(name, own.failed())));
    crons = config.crons().stream().map(CronEntry::name).toList();
  }

  Leases.Report of(
      LeaseSession session, Collection<LeaseUser> users, List<Leases.AttemptTotals> activity) {
    return new Leases.Report(
        session.owner(),
        Host.name(),
        pid,
        VERSION,
        types,
        hiddenTypes,
        keepFailed,
        users.stream().flatMap(user -> user.queues().stream()).distinct().toList(),
        users.stream().flatMap(user -> user.pools().stream()).toList(),
        session.held().stream().limit(MAX_RUNNING_IDS).map(HeldJob::jobId).toList(),
        users.stream().anyMatch(LeaseUser::runsCron) ? crons : null,
        activity);
  }
}
