package dev.sluice.internal.engine;

import dev.sluice.CronEntry;
import dev.sluice.Job;
import dev.sluice.JobType;
import dev.sluice.Schedule;
import dev.sluice.Sluice;
import dev.sluice.UndecodableArgsException;
import dev.sluice.internal.codec.Codec;
import dev.sluice.internal.codec.Text;
import dev.sluice.internal.config.Registration;
import java.text.Normalizer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import org.slf4j.LoggerFactory;
import tools.jackson.core.JacksonException;
import tools.jackson.core.StreamReadFeature;
import tools.jackson.core.json.JsonReadFeature;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.ObjectMapper;
import tools.jackson.databind.json.JsonMapper;

/** Reads cron entries from JSON, as {@link Sluice.Builder#cronJson} describes. */
record CronJson(Map<String, Registration<?>> handlers, Codec codec) {
  private static final List<String> FIELDS =
      List.of("schedule", "type", "args", "queue", "priority", "description", "enabled");
  private static final String SHAPE =
      "write an object such as {\"nightly\": {\"schedule\": \"@daily\", \"type\": \"report\"}}";
  private static final ObjectMapper MAPPER =
      JsonMapper.builder()
          .enable(
              JsonReadFeature.ALLOW_JAVA_COMMENTS,
              JsonReadFeature.ALLOW_YAML_COMMENTS,
              JsonReadFeature.ALLOW_TRAILING_COMMA)
          .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
          .enable(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS)
          .build();

  /** Blank text, which is what an unset variable often gives, has no entries. */
  List<CronEntry> read(String json) {
    List<CronEntry> entries = new ArrayList<>();
    parse(json.replaceFirst("^\\s*\uFEFF", ""))
        .forEachEntry((name, fields) -> entries.add(naming(name, () -> entry(name, fields))));
    return entries;
  }

  /** Makes an entry, and names it in any error. */
  static CronEntry naming(String name, Supplier<CronEntry> entry) {
    try {
      return entry.get();
    } catch (IllegalArgumentException | UndecodableArgsException e) {
      throw new IllegalArgumentException(
          "Cron entry \"" + Text.line(name, 200) + "\": " + e.getMessage(), e);
    }
  }

  private static JsonNode parse(String json) {
    try {
      JsonNode entries = MAPPER.readTree(json.isBlank() ? "" : json);
      if (entries.isObject() || entries.isMissingNode()) {
        return entries;
      }
      throw new IllegalArgumentException("The cron JSON is not an object; " + SHAPE);
    } catch (JacksonException e) {
      String line = e.getLocation() == null ? "" : " on line " + e.getLocation().getLineNr();
      String problem = Text.line(e.getOriginalMessage().replaceFirst(": enable `.*", ""), 300);
      throw new IllegalArgumentException(
          "The cron JSON is not valid" + line + ": " + problem + "; " + SHAPE, e);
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
        field(
                fields,
                "enabled",
                "true or false",
                node -> node.asStringOpt().filter(word -> word.matches("true|false")))
            .map(Boolean::valueOf)
            .orElse(true);
    return enabled ? entry : entry.disabled();
  }

  private Job<?> job(JsonNode fields) {
    String type = required(fields, "type");
    JsonNode args = fields.hasNonNull("args") ? fields.get("args") : MAPPER.createObjectNode();
    warnIfMisspelt(type);
    Registration<?> handler = handlers.get(type);
    Job<?> job =
        handler == null ? JobType.of(type, JsonNode.class).with(args) : typed(handler.type(), args);
    Optional<String> queue = text(fields, "queue");
    if (queue.isPresent()) {
      job = job.queue(queue.get());
    }
    Optional<Integer> priority = field(fields, "priority", "a whole number", CronJson::wholeNumber);
    return priority.isPresent() ? job.priority(priority.get()) : job;
  }

  private static Optional<Integer> wholeNumber(JsonNode node) {
    return node.canConvertToInt() || node.asString("").matches("-?\\d{1,9}")
        ? Optional.of(node.asInt())
        : Optional.empty();
  }

  /** Another process may handle the type, so a likely slip cannot be refused. */
  private void warnIfMisspelt(String type) {
    String plain =
        Normalizer.normalize(type, Normalizer.Form.NFKC).replaceAll("^\\s+|[\\s.]+$", "");
    for (String handled : handlers.keySet()) {
      if (handled.equalsIgnoreCase(plain) && !handlers.containsKey(type)) {
        LoggerFactory.getLogger("dev.sluice.cron")
            .warn(
                "A cron entry's type \"{}\" has no handler here; did you mean \"{}\"?",
                Text.line(type, 200),
                handled);
      }
    }
  }

  /** Entities cannot be loaded at build time, so arguments that name one stay as JSON. */
  private <A> Job<?> typed(JobType<A> type, JsonNode args) {
    if (args.findValue("$entity") == null) {
      return type.with(codec.decoder(type).decode(args.toString()));
    }
    JobType<JsonNode> raw = JobType.of(type.name(), JsonNode.class);
    raw = type.settings().isEncrypted() ? raw.encrypted() : raw;
    return (type.settings().hidesArgs() ? raw.hideArgs() : raw).with(args);
  }

  private static String required(JsonNode fields, String name) {
    return text(fields, name)
        .orElseThrow(() -> new IllegalArgumentException("it has no \"" + name + "\"; " + SHAPE));
  }

  private static Optional<String> text(JsonNode fields, String name) {
    return field(fields, name, "a string", JsonNode::stringValueOpt);
  }

  private static <T> Optional<T> field(
      JsonNode fields, String name, String expected, Function<JsonNode, Optional<T>> read) {
    Optional<T> value = fields.hasNonNull(name) ? read.apply(fields.get(name)) : Optional.empty();
    if (value.isEmpty() && fields.hasNonNull(name)) {
      throw new IllegalArgumentException("its \"" + name + "\" must be " + expected);
    }
    return value;
  }
}
