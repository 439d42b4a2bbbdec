package dev.sluice.internal.manage;

import dev.sluice.CronInfo;
import dev.sluice.Crons;
import dev.sluice.internal.store.CronRecords;
import dev.sluice.internal.store.Prefixes;
import dev.sluice.internal.validation.Checks;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** {@link Crons}, with names checked before they reach the store. */
public record StoredCrons(CronRecords records, String prefix, Handover handover) implements Crons {
  @Override
  public Flux<CronInfo> list() {
    return handover.ofMany(() -> records.list(prefix));
  }

  @Override
  public Mono<Void> enable(String name) {
    return handover.of(() -> records.turn(stored(name), true));
  }

  @Override
  public Mono<Void> disable(String name) {
    return handover.of(() -> records.turn(stored(name), false));
  }

  @Override
  public Mono<Void> runNow(String name) {
    return handover.of(() -> records.turn(stored(name), null));
  }

  private String stored(String name) {
    return Prefixes.stored(prefix, Checks.name("A cron entry's name", name));
  }
}
