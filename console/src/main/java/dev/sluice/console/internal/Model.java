package dev.sluice.console.internal;

import com.samskivert.mustache.Mustache;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The named values that a template reads. Templates see nothing else: there is no reflection. */
final class Model implements Mustache.CustomContext {
  private final Map<String, Object> values = new HashMap<>();

  /** An absent value is stored as empty text, so that it hides an outer value of the same name. */
  Model with(String name, @Nullable Object value) {
    Object present = value instanceof Optional<?> optional ? optional.orElse(null) : value;
    values.put(name, present == null ? "" : present);
    return this;
  }

  /** Adds the list, and {@code any.name} for what is shown only when it has items. */
  Model withList(String name, List<?> items) {
    return with(name, items).with("any." + name, !items.isEmpty());
  }

  /** The script rewrites a time for the viewer's zone. Without it, the time reads in UTC. */
  static Model time(Instant time) {
    String iso = time.truncatedTo(ChronoUnit.SECONDS).toString();
    return new Model().with("iso", iso).with("utc", iso.replace("T", " ").replace("Z", " UTC"));
  }

  @Override
  public @Nullable Object get(String name) {
    return values.get(name);
  }
}
