package dev.sluice.console.internal;

import dev.sluice.CronInfo;
import dev.sluice.Sluice;
import java.util.List;
import java.util.Optional;
import reactor.core.publisher.Mono;

/** The cron entries, with their last and next ticks. */
final class CronPage implements Page {
  private static final int SIZE = 50;

  private final Sluice sluice;

  CronPage(Sluice sluice) {
    this.sluice = sluice;
  }

  @Override
  public Mono<Model> read(Visit visit) {
    String search = visit.query().text("q").orElse("");
    Optional<String> after = visit.query().text("after");
    Fields first = visit.query().only("q"::equals);
    return sluice
        .crons()
        .list(search, after.orElse(""))
        .take(SIZE + 1)
        .collectList()
        .map(
            entries ->
                new Model()
                    .with("title", visit.words().say("cron"))
                    .with("search", search)
                    .with("narrowed", !search.isEmpty() || after.isPresent())
                    .withList(
                        "entries",
                        entries.stream().limit(SIZE).map(entry -> row(entry, visit)).toList())
                    .with("first", after.map(any -> visit.link("/cron", first)))
                    .with(
                        "next",
                        entries.size() > SIZE
                            ? visit.link("/cron", first.with("after", entries.get(SIZE - 1).name()))
                            : null));
  }

  private static Model row(CronInfo entry, Visit visit) {
    Fields name = Fields.of("name", entry.name());
    return new Model()
        .with("name", entry.name())
        .with(
            "description",
            entry.storedJob().map(CronInfo.StoredJob::type).orElse(entry.description()))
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
