package dev.sluice.console.cli;

import dev.sluice.JobInfo;
import dev.sluice.console.internal.JobApi;
import tools.jackson.core.StreamReadFeature;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.cfg.JsonNodeFeature;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.ObjectNode;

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

  static ObjectNode of(JobInfo job) {
    ObjectNode json = JobApi.fields(job);
    job.step().ifPresent(step -> json.put("step", step));
    job.cron().ifPresent(cron -> json.put("cron", cron));
    return json;
  }
}
