package dev.sluice.internal.codec;

import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import reactor.core.Exceptions;
import reactor.core.publisher.Mono;
import tools.jackson.core.JacksonException;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.ObjectMapper;

/** A batch's properties, in which entities are stored as references, as they are in arguments. */
public final class BatchProperties {
  private static final String WHAT = "a batch's properties";

  private final Codec codec;
  private final ObjectMapper values;
  private final ObjectMapper arguments;
  private final Entities entities;

  BatchProperties(Codec codec, ObjectMapper values, ObjectMapper arguments, Entities entities) {
    this.codec = codec;
    this.values = values;
    this.arguments = arguments;
    this.entities = entities;
  }

  /** An entity that is itself the properties is written whole, since its fields can be merged. */
  public String write(Object properties) {
    if (entities.any() && entities.typeOf(properties.getClass()) == null) {
      try {
        List<Object> written = new ArrayList<>();
        String json = EntityJson.write(arguments.writer(), properties, written);
        if (!written.isEmpty()) {
          JsonCheck.check(json, values);
          return json;
        }
      } catch (JacksonException | Flaw | StackOverflowError e) {
        throw JsonErrors.unstorable(WHAT, e, false);
      }
    }
    return codec.write(properties, WHAT);
  }

  /**
   * Loads the entities in the subscriber's context, and emits a reader of these properties. It
   * never fails: what a finder could not do is thrown at whoever reads.
   */
  public Mono<Function<Class<?>, Object>> load(String json) {
    if (!entities.any() || !json.contains(Entities.MARK)) {
      return Mono.just(type -> codec.read(json, type));
    }
    return Mono.defer(() -> entities.resolve(entities.tree(json), false))
        .<Function<Class<?>, Object>>map(tree -> type -> read(tree, type))
        .onErrorResume(error -> Mono.just(type -> rethrow(error)));
  }

  private Object read(JsonNode loaded, Class<?> type) {
    try {
      return Respellings.readerOf(loaded, arguments.readerFor(type))
          .withAttribute(EntityJson.Whole.class, new EntityJson.Whole(values))
          .readValue(loaded);
    } catch (JacksonException e) {
      throw new IllegalArgumentException(
          "The stored JSON does not fit " + type.getName() + ": " + JsonErrors.describe(e), e);
    }
  }

  private static Object rethrow(Throwable error) {
    throw error instanceof Flaw
        ? new IllegalArgumentException("Cannot read " + WHAT + ": " + JsonErrors.describe(error))
        : Exceptions.propagate(error);
  }
}
