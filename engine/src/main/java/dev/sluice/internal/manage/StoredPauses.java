package dev.sluice.internal.manage;

import dev.sluice.Pauses;
import dev.sluice.internal.codec.Text;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.validation.Checks;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** {@link Pauses}, with names and reasons checked before they reach the store. */
public record StoredPauses(Pauses pauses, Config config, Handover handover) implements Pauses {
  @Override
  public Mono<Void> pause(Scope scope, String name) {
    return handover.of(() -> pauses.pause(scope, stored(scope, name)));
  }

  @Override
  public Mono<Void> resume(Scope scope, String name) {
    return handover.of(() -> pauses.resume(scope, stored(scope, name)));
  }

  @Override
  public Flux<Pause> list() {
    return handover.ofMany(() -> pauses.list());
  }

  @Override
  public Mono<Void> setFuse(String type, String reason) {
    return handover.of(
        () -> pauses.setFuse(stored(Scope.TYPE, type), Text.prose("A fuse's reason", reason)));
  }

  @Override
  public Mono<Void> clearFuse(String type) {
    return handover.of(() -> pauses.clearFuse(stored(Scope.TYPE, type)));
  }

  @Override
  public Flux<Fuse> fuses() {
    return handover.ofMany(() -> pauses.fuses());
  }

  private String stored(Scope scope, String name) {
    return switch (scope) {
      case QUEUE -> Checks.queue(config.storedQueue(Checks.name("A queue's name", name)));
      case TYPE -> Checks.name("A job type's name", name);
      case LABEL -> Checks.name("A label", name);
    };
  }
}
