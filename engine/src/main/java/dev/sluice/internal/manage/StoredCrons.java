package dev.sluice.internal.manage;

import dev.sluice.CronInfo;
import dev.sluice.Crons;
import dev.sluice.internal.store.Prefixes;
import dev.sluice.internal.store.Storage;
import dev.sluice.internal.validation.Checks;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** {@link Crons}, with names checked before they reach the store. */
public final class StoredCrons implements Crons {
  private final Storage storage;
  private final String prefix;
  private final Handover handover;

  public StoredCrons(Storage storage, String prefix) {
    this.prefix = prefix;
    this.storage = storage;
    this.handover = new Handover(storage);
  }

  @Override
  public Flux<CronInfo> list() {
    return handover.ofMany(() -> storage.crons().list(prefix));
  }

  @Override
  public Mono<Void> enable(String name) {
    return handover.of(() -> storage.crons().turn(stored(name), true));
  }

  @Override
  public Mono<Void> disable(String name) {
    return handover.of(() -> storage.crons().turn(stored(name), false));
  }

  @Override
  public Mono<Void> runNow(String name) {
    return handover.of(() -> storage.crons().turn(stored(name), null));
  }

  private String stored(String name) {
    return Prefixes.stored(prefix, Checks.name("A cron entry's name", name));
  }
}
