package dev.sluice.internal.memory;

import dev.sluice.Pauses;
import dev.sluice.internal.store.Readings;
import dev.sluice.internal.store.Signal;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Stores pauses and fuses. */
final class MemoryPauses implements Pauses {
  private final Operations operations;
  private final Tables tables;

  MemoryPauses(Operations operations, Tables tables) {
    this.operations = operations;
    this.tables = tables;
  }

  @Override
  public Mono<Void> pause(Scope scope, String name) {
    return change(() -> tables.paused(scope).putIfAbsent(name, Micros.instant(tables.now)));
  }

  @Override
  public Mono<Void> resume(Scope scope, String name) {
    return change(
        () -> {
          tables.paused(scope).remove(name);
          tables.signal(new Signal.Rescan());
        });
  }

  @Override
  public Flux<Pause> list() {
    return operations.list(
        () -> {
          List<Pause> pauses = new ArrayList<>();
          for (Scope scope : Scope.values()) {
            tables
                .paused(scope)
                .forEach((name, since) -> pauses.add(new Readings.StoredPause(scope, name, since)));
          }
          return pauses;
        });
  }

  @Override
  public Mono<Void> setFuse(String type, String reason) {
    return change(
        () -> {
          Fuse earlier = tables.fuses.get(type);
          Instant since = earlier == null ? Micros.instant(tables.now) : earlier.since();
          tables.fuses.put(type, new Readings.StoredFuse(type, reason, since));
        });
  }

  @Override
  public Mono<Void> clearFuse(String type) {
    return change(() -> tables.fuses.remove(type));
  }

  @Override
  public Flux<Fuse> fuses() {
    return operations.list(() -> List.copyOf(tables.fuses.values()));
  }

  /** A pause changes who is first in a key's line. */
  private Mono<Void> change(Runnable change) {
    return operations.change(
        transaction -> {
          transaction.onCommit(change);
          transaction.onCommit(tables.lines::changeAll);
        });
  }
}
