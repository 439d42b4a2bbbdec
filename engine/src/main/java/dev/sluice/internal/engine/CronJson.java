package dev.sluice.internal.engine;

import dev.sluice.CronEntry;
import dev.sluice.Job;
import dev.sluice.JobType;
import dev.sluice.Schedule;
import dev.sluice.Sluice;
import dev.sluice.internal.codec.Codec;
import dev.sluice.internal.codec.Text;
import dev.sluice.internal.config.Registration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import tools.jackson.core.JacksonException;
import tools.jackson.core.StreamReadFeature;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.ObjectMapper;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.ObjectNode;

/** Reads cron entries from JSON, as {@link Sluice.Builder#cronJson} describes. */
final class CronJson {
  private static final List<String> FIELDS =
      List.of("schedule", "type", "args", "queue", "priority", "description", "enabled");
  private static final String SHAPE =
      "write an object such as {\"nightly\": {\"schedule\": \"@daily\", \"type\": \"report\"}}";
  private static final ObjectMapper STRICT =
      JsonMapper.builder()
          .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
          .enable(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS)
          .build();

  private final Map<String, Registration<?>> handlers;
  private final Codec codec;

  CronJson(Map<String, Registration<?>> handlers, Codec codec) {
    this.handlers = handlers;
    this.codec = codec;
  }

  /** Blank text, which is what an unset variable often gives, has no entries. */
  List<CronEntry> read(String json) {
    List<CronEntry> entries = new ArrayList<>();
    if (!json.isBlank()) {
      parse(json)
          .forEachEntry(
              (name, fields) -> entries.add(CronEntries.naming(name, () -> entry(name, fields))));
    }
    return entries;
  }

  private static ObjectNode parse(String json) {
    try {
      if (STRICT.readTree(json) instanceof ObjectNode entries) {
        return entries;
      }
      throw new IllegalArgumentException("The cron JSON is not an object; " + SHAPE);
    } catch (JacksonException e) {
      throw new IllegalArgumentException(
          "The cron JSON is not valid: " + Text.line(e.getOriginalMessage(), 300) + "; " + SHAPE,
          e);
    }
  }

  private CronEntry entry(String name, JsonNode fields) {
    if (!fields.isObject()) {
      throw new IllegalArgumentException("it is not an object; " + SHAPE);
    }
    for (String field : fields.propertyNames()) {
      if (!FIELDS.contains(field)) {
        throw new IllegalArgumentException(
            "the field \""
                + Text.line(field, 60)
                + "\" is unknown; use "
                + String.join(", ", FIELDS));
      }
    }
    Job<?> job = job(fields);
    codec.encode(job);
    CronEntry entry = CronEntry.of(name, Schedule.parse(required(fields, "schedule")), tick -> job);
    entry = text(fields, "description").map(entry::description).orElse(entry);
    boolean enabled =
        field(fields, "enabled", JsonNode::isBoolean, "true or false")
            .map(JsonNode::booleanValue)
            .orElse(true);
    return enabled ? entry : entry.disabled();
  }

  private Job<?> job(JsonNode fields) {
    String type = required(fields, "type");
    JsonNode args = fields.hasNonNull("args") ? fields.get("args") : STRICT.createObjectNode();
    Registration<?> handler = handlers.get(type);
    Job<?> job =
        handler == null ? JobType.of(type, JsonNode.class).with(args) : typed(handler.type(), args);
    Optional<String> queue = text(fields, "queue");
    if (queue.isPresent()) {
      job = job.queue(queue.get());
    }
    Optional<JsonNode> priority = field(fields, "priority", JsonNode::isInt, "a whole number");
    return priority.isPresent() ? job.priority(priority.get().intValue()) : job;
  }

  /** Entities cannot be loaded at build time, so arguments that name one stay as JSON. */
  private <A> Job<?> typed(JobType<A> type, JsonNode args) {
    if (args.findValue("$entity") == null) {
      return type.with(codec.decoder(type).decode(args.toString()));
    }
    JobType<JsonNode> raw = JobType.of(type.name(), JsonNode.class);
    return (type.settings().hidesArgs() ? raw.hideArgs() : raw).with(args);
  }

  private static String required(JsonNode fields, String name) {
    return text(fields, name)
        .orElseThrow(() -> new IllegalArgumentException("it has no \"" + name + "\"; " + SHAPE));
  }

  private static Optional<String> text(JsonNode fields, String name) {
    return field(fields, name, JsonNode::isString, "a string").map(JsonNode::stringValue);
  }

  private static Optional<JsonNode> field(
      JsonNode fields, String name, Predicate<JsonNode> fits, String expected) {
    if (!fields.hasNonNull(name)) {
      return Optional.empty();
    }
    if (!fits.test(fields.get(name))) {
      throw new IllegalArgumentException("its \"" + name + "\" must be " + expected);
    }
    return Optional.of(fields.get(name));
  }
}
