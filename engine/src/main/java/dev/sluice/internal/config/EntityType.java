package dev.sluice.internal.config;

import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** A class that is stored as a name and an id, and how to find it again. */
public record EntityType<E, I>(
    String name,
    Class<E> entityClass,
    Class<I> idClass,
    Function<? super E, ? extends I> id,
    Function<? super I, Mono<E>> finder) {

  /** The id of an instance of the entity's class. */
  public @Nullable I idOf(Object entity) {
    return id.apply(entityClass.cast(entity));
  }
}
