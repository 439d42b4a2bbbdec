package dev.sluice.console.cli;

import dev.sluice.JobInfo;
import java.time.Instant;
import tools.jackson.core.StreamReadFeature;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.cfg.JsonNodeFeature;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.ObjectNode;
import tools.jackson.databind.util.RawValue;

/** JSON that passes through unchanged: no number is rounded, and no repeated key is dropped. */
final class Json {
  static final JsonMapper MAPPER =
      JsonMapper.builder()
          .enable(JsonNodeFeature.USE_BIG_DECIMAL_FOR_FLOATS)
          .disable(JsonNodeFeature.STRIP_TRAILING_BIGDECIMAL_ZEROES)
          .enable(StreamReadFeature.STRICT_DUPLICATE_DETECTION)
          .disable(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
          .build();

  private Json() {}

  static ObjectNode object() {
    return MAPPER.createObjectNode();
  }

  static String write(JsonNode value) {
    return MAPPER.writeValueAsString(value);
  }

  /** Ids are strings, since JavaScript rounds a number of 19 digits. */
  static ObjectNode of(JobInfo job) {
    ObjectNode json =
        object()
            .put("id", Long.toString(job.id()))
            .put("type", job.type())
            .put("queue", job.queue())
            .put("priority", job.priority())
            .put("state", job.state().text())
            .put("attempts", job.attempts())
            .putRawValue("args", new RawValue(job.argsHidden() ? "null" : job.argsJson()))
            .put("argsHidden", job.argsHidden())
            .put("runAt", job.runAt().toString())
            .put("enqueuedAt", job.enqueuedAt().toString())
            .put("finishedAt", job.finishedAt().map(Instant::toString).orElse(null))
            .put("error", job.error().orElse(null))
            .putRawValue("result", new RawValue(job.resultJson().orElse("null")));
    job.labels().forEach(json.putArray("labels")::add);
    job.batchId().ifPresent(id -> json.put("batchId", Long.toString(id)));
    job.step().ifPresent(step -> json.put("step", step));
    job.cron().ifPresent(cron -> json.put("cron", cron));
    job.progress()
        .ifPresent(
            at -> json.putObject("progress").put("done", at.done()).put("total", at.total()));
    return json;
  }
}
