package dev.sluice.internal.codec;

import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** How one Java type of arguments stands in JSON. Methods throw Jackson's errors or a Flaw. */
interface ArgsFormat {
  String write(Object args);

  @Nullable Object read(String json);

  /** Reads a tree in which loaded entities have taken the place of their references. */
  @Nullable Object read(JsonNode tree);

  /** Whether references in the JSON stand for entities. */
  boolean resolvesEntities();

  /** Has Jackson build its deserializers, which fails for a type that it may not read. */
  void prepareReading();
}
