package dev.sluice;

import java.time.Instant;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * Pauses and fuses. They are stored, hold in every process at once, and let running jobs finish.
 * Each change is idempotent. Publishers behave as {@link Sluice} says. To pause single jobs, see
 * {@link Jobs#pause}.
 */
public interface Pauses {
  /**
   * Holds the jobs of a queue, type or label, later ones too. They keep their time and place in
   * line.
   */
  Mono<Void> pause(Scope scope, String name);

  /** Ends a pause. */
  Mono<Void> resume(Scope scope, String name);

  /** The pauses in force. */
  Flux<Pause> list();

  /**
   * Discards this type's jobs unrun as workers reach them, with this reason, until the fuse is
   * cleared.
   */
  Mono<Void> setFuse(String type, String reason);

  /** Lets the type's jobs run again. */
  Mono<Void> clearFuse(String type);

  /** The fuses that are set. */
  Flux<Fuse> fuses();

  /** What a pause names. More may come. */
  enum Scope {
    /** A queue. */
    QUEUE,
    /** A job type. */
    TYPE,
    /** A label. */
    LABEL
  }

  /** A pause in force. */
  interface Pause {
    /** What it names. */
    Scope scope();

    /** The queue, type or label. */
    String name();

    /** When it began. */
    Instant since();
  }

  /** A fuse that is set. */
  interface Fuse {
    /** The type's name. */
    String type();

    /** Why it was set. */
    String reason();

    /** When it was set. */
    Instant since();
  }
}
