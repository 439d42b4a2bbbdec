package dev.sluice.internal.memory;

import dev.sluice.Pauses;
import dev.sluice.internal.store.Readings;
import dev.sluice.internal.store.Signal;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Stores pauses and fuses. */
record MemoryPauses(Operations operations, Tables tables, String prefix) implements Pauses {
  @Override
  public Mono<Void> pause(Scope scope, String name) {
    return change(
        () -> tables.paused(scope).set(within(scope), name, "", Micros.instant(tables.now)));
  }

  @Override
  public Mono<Void> resume(Scope scope, String name) {
    return change(
        () -> {
          tables.paused(scope).put(within(scope), name, Optional.empty());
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
                .list(prefix)
                .filter(pause -> scope != Scope.QUEUE || pause.type().startsWith(prefix))
                .forEach(
                    pause ->
                        pauses.add(new Readings.StoredPause(scope, pause.type(), pause.since())));
          }
          return pauses;
        });
  }

  @Override
  public Mono<Void> setFuse(String type, String reason) {
    return change(() -> tables.fuses.set(prefix, type, reason, Micros.instant(tables.now)));
  }

  @Override
  public Mono<Void> clearFuse(String type) {
    return change(() -> tables.fuses.put(prefix, type, Optional.empty()));
  }

  @Override
  public Flux<Fuse> fuses() {
    return operations.list(() -> tables.fuses.list(prefix).toList());
  }

  /** A queue's name has the prefix already. */
  private String within(Scope scope) {
    return scope == Scope.QUEUE ? "" : prefix;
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
