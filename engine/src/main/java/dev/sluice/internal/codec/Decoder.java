package dev.sluice.internal.codec;

import dev.sluice.JobType;
import dev.sluice.MissingEntityException;
import dev.sluice.UndecodableArgsException;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;
import tools.jackson.databind.JsonNode;

/** Reads the stored arguments of one job type. Thread-safe. */
public final class Decoder<A> {
  private final JobType<A> type;
  private final ArgsFormat format;
  private final Entities entities;
  private final boolean takesNone;

  Decoder(JobType<A> type, ArgsFormat format, Entities entities) {
    this.type = type;
    this.format = format;
    this.entities = entities;
    this.takesNone = Void.class.equals(type.settings().argsType());
  }

  /** Whether the arguments may hold entities, so that {@link #load} must be used. */
  public boolean loadsEntities() {
    return format.resolvesEntities();
  }

  /**
   * The arguments; null for a type that has none.
   *
   * @throws UndecodableArgsException if they do not fit, or hold an entity
   */
  @SuppressWarnings("NullAway") // Null is the only Void.
  public A decode(String json) {
    if (takesNone) {
      return null;
    }
    return orUndecodable(() -> present(format.read(json)));
  }

  /**
   * Loads the entities in the subscriber's context, then decodes. Fails with {@link
   * UndecodableArgsException}, {@link MissingEntityException} or a finder's own error.
   */
  public Mono<Optional<A>> load(String json) {
    if (!loadsEntities() || !json.contains(Entities.MARK)) {
      return Mono.fromSupplier(() -> Optional.ofNullable(decode(json)));
    }
    return Mono.defer(
            () ->
                orUndecodable(
                    () -> entities.resolve(entities.tree(json), type.settings().hidesArgs())))
        .flatMap(this::decodeLoaded);
  }

  /** It runs on a finder's thread, where an error of the JVM that was thrown would be lost. */
  private Mono<Optional<A>> decodeLoaded(JsonNode tree) {
    try {
      return Mono.just(Optional.of(orUndecodable(() -> present(format.read(tree)))));
    } catch (VirtualMachineError error) {
      return Mono.<Optional<A>>error(error).hide();
    }
  }

  private <T> T orUndecodable(Supplier<T> reading) {
    try {
      return reading.get();
    } catch (RuntimeException | LinkageError | StackOverflowError e) {
      throw undecodable(e);
    }
  }

  @SuppressWarnings("unchecked") // The format was made from this type's own Java type.
  private A present(@Nullable Object args) {
    if (args == null) {
      throw new Flaw("is null");
    }
    return (A) args;
  }

  private UndecodableArgsException undecodable(Throwable cause) {
    boolean hidden = type.settings().hidesArgs();
    return new UndecodableArgsException(
        "The stored arguments of \""
            + type.name()
            + "\" do not fit "
            + type.settings().argsType().getTypeName()
            + ": "
            + JsonErrors.describe(cause, hidden),
        hidden ? null : cause);
  }
}
