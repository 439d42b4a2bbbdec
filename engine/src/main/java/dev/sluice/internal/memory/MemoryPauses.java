package dev.sluice.internal.memory;

import dev.sluice.Pauses;
import dev.sluice.internal.store.Readings;
import dev.sluice.internal.store.Signal;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Consumer;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Stores pauses and fuses. */
record MemoryPauses(Operations operations, Tables tables, String prefix) implements Pauses {
  @Override
  public Mono<Void> pause(Scope scope, String name) {
    return change(
        scope,
        name,
        each -> tables.paused(scope).set(within(scope), each, "", Micros.instant(tables.now)));
  }

  @Override
  public Mono<Void> resume(Scope scope, String name) {
    return change(
        scope,
        name,
        each -> {
          tables.paused(scope).put(within(scope), each, Optional.empty());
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
    return change(
        Scope.TYPE,
        type,
        each -> tables.fuses.set(prefix, each, reason, Micros.instant(tables.now)));
  }

  @Override
  public Mono<Void> clearFuse(String type) {
    return change(Scope.TYPE, type, each -> tables.fuses.put(prefix, each, Optional.empty()));
  }

  @Override
  public Flux<Fuse> fuses() {
    return operations.list(() -> tables.fuses.list(prefix).toList());
  }

  /** A queue's name has the prefix already. */
  private String within(Scope scope) {
    return scope == Scope.QUEUE ? "" : prefix;
  }

  /** A type's pause is that of its other names too. It changes who is first in a key's line. */
  private Mono<Void> change(Scope scope, String name, Consumer<String> change) {
    return operations.change(
        transaction -> {
          Set<String> names = scope == Scope.TYPE ? tables.formerNames.namesOf(name) : Set.of(name);
          transaction.onCommit(() -> names.forEach(change));
          transaction.onCommit(tables.lines::changeAll);
        });
  }
}
