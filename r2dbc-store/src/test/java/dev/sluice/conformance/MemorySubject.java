package dev.sluice.conformance;

import dev.sluice.Sluice;
import dev.sluice.internal.engine.EngineBuilder;
import dev.sluice.internal.memory.MemoryStorage;
import dev.sluice.internal.store.Storage;
import java.util.List;
import reactor.core.publisher.Mono;

/** The in-memory store, on the system's clock. */
final class MemorySubject implements Subject {
  private final Storage storage = new MemoryStorage();

  @Override
  public Storage storage() {
    return storage;
  }

  @Override
  public Sluice.Builder builder() {
    return new EngineBuilder(storage);
  }

  @Override
  public <T> Mono<T> inTransaction(Mono<T> work) {
    return storage.transactions().atomically(work);
  }

  /** Its monitor shows every slot and line, so {@link Invariants} has seen it all. */
  @Override
  public List<String> privateFaults() {
    return List.of();
  }
}
