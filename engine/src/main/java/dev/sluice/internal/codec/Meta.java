package dev.sluice.internal.codec;

import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.temporal.ChronoUnit;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.node.JsonNodeFactory;
import tools.jackson.databind.node.ObjectNode;

/**
 * What the engine stores beside a job's arguments. Immutable. Another version of the library may
 * have written it, so unknown fields are kept, and a field of the wrong shape reads as absent.
 */
public final class Meta {
  public static final Meta EMPTY = new Meta(JsonNodeFactory.instance.objectNode());

  private static final String HIDE = "hide";
  private static final String KEEP_FAILED = "keep_failed";
  private static final String ORDER = "order";
  private static final String ENCRYPTED = "encrypted";
  private static final String HEADERS = "headers";
  private static final String LOCALE = "locale";
  private static final String ZONE = "zone";
  private static final String CONTEXT = "context";
  private static final String TICK = "tick";
  private static final String FAILURES = "failures";

  private final ObjectNode fields;

  private Meta(ObjectNode fields) {
    this.fields = fields;
  }

  public static Meta parse(@Nullable String json) {
    if (json == null) {
      return EMPTY;
    }
    try {
      return Mappers.STANDARD.readTree(json) instanceof ObjectNode fields
          ? new Meta(fields)
          : EMPTY;
    } catch (JacksonException foreign) {
      return EMPTY;
    }
  }

  /** The JSON, or null when there is nothing to store. */
  public @Nullable String toJson() {
    return fields.isEmpty() ? null : Mappers.STANDARD.writeValueAsString(fields);
  }

  /** As {@link #toJson}, but refuses a caller's headers or context that cannot be stored. */
  public @Nullable String toCheckedJson(String type) {
    try {
      String json = toJson();
      if (json != null) {
        JsonCheck.check(json, Mappers.STANDARD);
      }
      return json;
    } catch (JacksonException | Flaw e) {
      throw JsonErrors.unstorable("the headers and context of \"" + type + "\"", e, false);
    }
  }

  public boolean hidden() {
    return fields.path(HIDE).booleanValue(false);
  }

  public Meta withHidden() {
    return with(HIDE, fields.booleanNode(true));
  }

  public @Nullable Duration keepFailed() {
    JsonNode micros = fields.path(KEEP_FAILED);
    return micros.isIntegralNumber() ? Duration.of(micros.longValue(), ChronoUnit.MICROS) : null;
  }

  /** Tells the store, in microseconds, how long to keep the job if it ends without a worker. */
  public Meta withKeepFailed(Duration time) {
    return with(KEEP_FAILED, fields.numberNode(TimeUnit.MICROSECONDS.convert(time)));
  }

  /** Whether the job has a place in the order of a key. */
  public boolean isOrdered() {
    return fields.has(ORDER);
  }

  public Meta withOrder(String key) {
    return with(ORDER, fields.stringNode(key));
  }

  /** Whether the job was enqueued with encrypted arguments. */
  public boolean isEncrypted() {
    return fields.has(ENCRYPTED);
  }

  public Meta withEncrypted() {
    return with(ENCRYPTED, fields.booleanNode(true));
  }

  public Map<String, String> headers() {
    Map<String, String> headers = new HashMap<>();
    for (Map.Entry<String, JsonNode> header : fields.path(HEADERS).properties()) {
      if (header.getValue().isString()) {
        headers.put(header.getKey(), header.getValue().stringValue());
      }
    }
    return Map.copyOf(headers);
  }

  public Meta withHeaders(Map<String, String> headers) {
    ObjectNode section = fields.objectNode();
    headers.forEach(section::put);
    return withSection(HEADERS, section);
  }

  public Optional<Locale> locale() {
    return text(LOCALE, Locale::forLanguageTag);
  }

  Meta withLocale(Locale locale) {
    return with(LOCALE, fields.stringNode(locale.toLanguageTag()));
  }

  public Optional<ZoneId> zone() {
    return text(ZONE, ZoneId::of);
  }

  Meta withZone(ZoneId zone) {
    return with(ZONE, fields.stringNode(zone.getId()));
  }

  public Optional<Instant> cronTick() {
    return text(TICK, Instant::parse);
  }

  public Meta withCronTick(Instant tick) {
    return with(TICK, fields.stringNode(tick.toString()));
  }

  /**
   * What came from the caller's context and the tick. Of the job it keeps only that it is
   * encrypted, so that what is made from its arguments is too.
   */
  public Meta ambient() {
    return new Meta(fields.deepCopy().retain(LOCALE, ZONE, CONTEXT, TICK, ENCRYPTED));
  }

  /** A copy of the counters of failures, for the caller to change. */
  public ObjectNode failures() {
    return section(FAILURES);
  }

  public Meta withFailures(ObjectNode failures) {
    return withSection(FAILURES, failures.deepCopy());
  }

  ObjectNode propagated() {
    return section(CONTEXT);
  }

  Meta withPropagated(ObjectNode values) {
    return withSection(CONTEXT, values);
  }

  public boolean isEmpty() {
    return fields.isEmpty();
  }

  private <T> Optional<T> text(String name, Function<String, T> parse) {
    try {
      return fields.path(name).isString()
          ? Optional.of(parse.apply(fields.path(name).stringValue()))
          : Optional.empty();
    } catch (DateTimeException foreign) {
      return Optional.empty();
    }
  }

  private ObjectNode section(String name) {
    return fields.get(name) instanceof ObjectNode section
        ? section.deepCopy()
        : fields.objectNode();
  }

  private Meta withSection(String name, ObjectNode section) {
    if (!section.isEmpty()) {
      return with(name, section);
    }
    return fields.has(name) ? new Meta(fields.objectNode().setAll(fields).without(name)) : this;
  }

  private Meta with(String name, JsonNode value) {
    return new Meta(fields.objectNode().setAll(fields).set(name, value));
  }
}
