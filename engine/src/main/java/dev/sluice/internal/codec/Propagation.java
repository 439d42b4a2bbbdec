package dev.sluice.internal.codec;

import dev.sluice.UndecodableArgsException;
import java.time.ZoneId;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.function.BiFunction;
import org.jspecify.annotations.Nullable;
import reactor.util.context.Context;
import reactor.util.context.ContextView;
import tools.jackson.core.JacksonException;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.ObjectMapper;
import tools.jackson.databind.node.JsonNodeFactory;
import tools.jackson.databind.node.ObjectNode;

/**
 * Carries the locale, the time zone and chosen values from an enqueuer's context to a handler's.
 */
public record Propagation(
    Map<String, Class<?>> keys, ObjectMapper mapper, BiFunction<Object, String, String> writer) {
  /** What travels of this context. */
  public Meta record(ContextView context) {
    Meta meta = Meta.EMPTY;
    if (context.isEmpty()) {
      return meta;
    }
    if (valueOf(context, Locale.class) instanceof Locale locale) {
      meta = meta.withLocale(locale);
    }
    if (valueOf(context, ZoneId.class) instanceof ZoneId zone) {
      meta = meta.withZone(zone);
    }
    if (keys.isEmpty()) {
      return meta;
    }
    ObjectNode values = JsonNodeFactory.instance.objectNode();
    keys.forEach(
        (key, valueClass) -> {
          Object value = valueOf(context, key);
          if (value != null) {
            values.set(key, write(key, valueClass, value));
          }
        });
    return meta.withPropagated(values);
  }

  /**
   * The context with what was recorded.
   *
   * @throws UndecodableArgsException if a value no longer fits its class; a job must not run
   *     without, say, its tenant
   */
  public Context restore(Meta meta, Context context) {
    if (meta.isEmpty()) {
      return context;
    }
    Map<Object, Object> restored = new HashMap<>();
    meta.locale().ifPresent(locale -> restored.put(Locale.class, locale));
    meta.zone().ifPresent(zone -> restored.put(ZoneId.class, zone));
    ObjectNode values = meta.propagated();
    keys.forEach(
        (key, valueClass) -> {
          if (values.hasNonNull(key)) {
            restored.put(key, read(key, valueClass, values.get(key)));
          }
        });
    return context.putAllMap(restored);
  }

  private static @Nullable Object valueOf(ContextView context, Object key) {
    return context.getOrDefault(key, null);
  }

  private JsonNode write(String key, Class<?> valueClass, Object value) {
    if (!valueClass.isInstance(value)) {
      throw new IllegalArgumentException(
          "The context's \"%s\" is a %s, but Sluice.Builder.propagate declares it a %s"
              .formatted(key, value.getClass().getName(), valueClass.getName()));
    }
    return Mappers.STANDARD.readTree(writer.apply(value, "the context's \"" + key + "\""));
  }

  private Object read(String key, Class<?> valueClass, JsonNode stored) {
    try {
      return Respellings.readerOf(stored, mapper.readerFor(valueClass)).readValue(stored);
    } catch (JacksonException e) {
      throw new UndecodableArgsException(
          "The stored context value \"%s\" does not fit %s: %s"
              .formatted(key, valueClass.getName(), JsonErrors.describe(e)),
          e);
    }
  }
}
