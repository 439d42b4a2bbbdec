package dev.sluice.internal.manage;

import dev.sluice.CronInfo;
import dev.sluice.Crons;
import dev.sluice.internal.store.Storage;
import dev.sluice.internal.validation.Checks;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** {@link Crons}, with names checked before they reach the store. */
public final class StoredCrons implements Crons {
  private final Storage storage;
  private final Handover handover;

  public StoredCrons(Storage storage) {
    this.storage = storage;
    this.handover = new Handover(storage);
  }

  @Override
  public Flux<CronInfo> list() {
    return handover.ofMany(() -> storage.crons().list());
  }

  @Override
  public Mono<Void> enable(String name) {
    return handover.of(() -> storage.crons().enable(checked(name)));
  }

  @Override
  public Mono<Void> disable(String name) {
    return handover.of(() -> storage.crons().disable(checked(name)));
  }

  @Override
  public Mono<Void> runNow(String name) {
    return handover.of(() -> storage.crons().runNow(checked(name)));
  }

  private static String checked(String name) {
    return Checks.name("A cron entry's name", name);
  }
}
