package dev.sluice.internal.manage;

import dev.sluice.internal.store.Storage;
import dev.sluice.internal.store.Transactions;
import java.util.function.Supplier;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Scheduler;
import reactor.core.scheduler.Schedulers;

/** Moves a store's signals off its I/O threads, which a caller's slow code would otherwise hold. */
public final class Handover {
  private final Transactions transactions;
  private final Scheduler callers;

  public Handover(Storage storage) {
    transactions = storage.transactions();
    callers = Schedulers.fromExecutor(storage.handlers());
  }

  <T> Mono<T> of(Supplier<Mono<T>> call) {
    return transactions.pinned(Mono.defer(call)).publishOn(callers);
  }

  <T> Flux<T> ofMany(Supplier<Flux<T>> call) {
    return Flux.defer(call).publishOn(callers);
  }
}
