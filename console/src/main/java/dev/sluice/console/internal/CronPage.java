package dev.sluice.console.internal;

import dev.sluice.CronInfo;
import dev.sluice.Sluice;
import java.util.List;
import reactor.core.publisher.Mono;

/** The cron entries, with their last and next ticks. */
final class CronPage implements Page {
  private final Sluice sluice;

  CronPage(Sluice sluice) {
    this.sluice = sluice;
  }

  @Override
  public Mono<Model> read(Visit visit) {
    return sluice
        .crons()
        .list()
        .map(entry -> row(entry, visit))
        .collectList()
        .map(
            rows -> new Model().with("title", visit.words().say("cron")).withList("entries", rows));
  }

  private static Model row(CronInfo entry, Visit visit) {
    Fields name = Fields.of("name", entry.name());
    return new Model()
        .with("name", entry.name())
        .with("description", entry.description())
        .with("schedule", entry.schedule())
        .with("state", visit.state(entry.enabled() ? "enabled" : "disabled"))
        .with("lastRun", entry.lastRun().map(Model::time))
        .with("ids", entry.lastJobId().stream().mapToObj(String::valueOf).toList())
        .with("nextRun", entry.nextRun().map(Model::time))
        .with(
            "buttons",
            List.of(
                visit.button(Action.RUN_CRON, entry.name(), name),
                visit.button(
                    entry.enabled() ? Action.DISABLE_CRON : Action.ENABLE_CRON,
                    entry.name(),
                    name)));
  }
}
