package dev.sluice.console.internal;

import dev.sluice.LimitInfo;
import dev.sluice.Sluice;
import java.util.List;
import reactor.core.publisher.Mono;

/** The keys of limits that are in use, with the jobs that hold them and those in line. */
final class LimitsPage implements Page {
  private static final int SIZE = 100;
  private static final int COUNTED_UP_TO = 10_000;
  private static final int IDS = 8;

  private final Sluice sluice;

  LimitsPage(Sluice sluice) {
    this.sluice = sluice;
  }

  @Override
  public Mono<Model> read(Visit visit) {
    Words words = visit.words();
    return sluice
        .monitor()
        .limits(SIZE)
        .map(limit -> row(limit, words))
        .collectList()
        .map(
            rows ->
                new Model()
                    .with("title", words.say("limits"))
                    .withList("limits", rows)
                    .with("capped", rows.size() == SIZE ? words.say("limits_capped", SIZE) : null));
  }

  private static Model row(LimitInfo limit, Words words) {
    return new Model()
        .with("key", Excerpts.cut(limit.key(), 300))
        .with("taken", words.number(limit.taken()))
        .with("holders", ids(limit.holders(), limit.taken()))
        .with(
            "waiting",
            words.number(limit.waiting()) + (limit.waiting() >= COUNTED_UP_TO ? "+" : ""))
        .with("waiters", ids(limit.waiters(), limit.waiting()));
  }

  private static Model ids(List<Long> ids, int total) {
    List<String> shown = ids.stream().limit(IDS).map(String::valueOf).toList();
    return new Model().with("ids", shown).with("others", !shown.isEmpty() && total > shown.size());
  }
}
