package dev.sluice.internal.memory;

import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.node.ObjectNode;

/** The two things that the store does with JSON other than keep it. */
final class JsonText {
  private static final JsonMapper MAPPER =
      JsonMapper.builder().enable(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS).build();

  private JsonText() {}

  static boolean isTrue(String object, String field) {
    return MAPPER.readTree(object).path(field).booleanValue(false);
  }

  static String merge(String object, String changes) {
    ObjectNode merged = (ObjectNode) MAPPER.readTree(object);
    merged.setAll((ObjectNode) MAPPER.readTree(changes));
    return MAPPER.writeValueAsString(merged);
  }
}
