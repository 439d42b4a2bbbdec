package dev.sluice.internal.memory;

import java.util.LinkedHashMap;
import java.util.Map;
import java.util.regex.Pattern;
import tools.jackson.core.type.TypeReference;
import tools.jackson.databind.json.JsonMapper;
import tools.jackson.databind.util.TokenBuffer;

/** What the store does with JSON other than keep it. */
final class JsonText {
  private static final JsonMapper MAPPER = new JsonMapper();
  private static final TypeReference<LinkedHashMap<String, TokenBuffer>> MEMBERS =
      new TypeReference<>() {};

  private static final Pattern PUNCTUATION_OR_STRING =
      Pattern.compile("[:,]|\"(?:[^\"\\\\]++|\\\\.)*+\"");

  private JsonText() {}

  /** With a space after each colon and comma, as PostgreSQL prints it. */
  static String spaced(String json) {
    return PUNCTUATION_OR_STRING
        .matcher(json)
        .replaceAll(found -> found.group().length() == 1 ? "$0 " : "$0");
  }

  /** Values stay tokens, since a tree would rewrite their numbers. */
  static String merge(String object, String changes) {
    Map<String, TokenBuffer> merged = MAPPER.readValue(object, MEMBERS);
    merged.putAll(MAPPER.readValue(changes, MEMBERS));
    return MAPPER.writeValueAsString(merged);
  }
}
