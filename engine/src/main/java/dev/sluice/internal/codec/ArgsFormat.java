package dev.sluice.internal.codec;

import dev.sluice.JobType;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JsonNode;

/** How one Java type of arguments stands in JSON. Methods throw Jackson's errors or a Flaw. */
interface ArgsFormat {
  String write(Object args);

  /** Refuses or reports arguments that would not come back as they are. */
  void check(JobType<?> jobType, Object args, int jsonLength);

  @Nullable Object read(String json);

  /** Reads a tree in which loaded entities have taken the place of their references. */
  @Nullable Object read(JsonNode tree);

  /** Whether references in the JSON stand for entities. */
  boolean resolvesEntities();

  /** Notes that this engine handles the type. It fails for one that Jackson may not read. */
  void prepareReading();
}
