package dev.sluice.internal.codec;

import java.lang.reflect.Type;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JavaType;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.ObjectMapper;
import tools.jackson.databind.ObjectReader;
import tools.jackson.databind.ObjectWriter;

/** Arguments that are one Java value. */
final class ValueFormat implements ArgsFormat {
  private final JavaType type;
  private final ObjectReader reader;
  private final ObjectWriter declared;
  private final ObjectWriter actual;
  private final boolean resolvesEntities;

  ValueFormat(Type args, ObjectMapper mapper, Entities entities) {
    type = mapper.constructType(args);
    reader = mapper.readerFor(type);
    declared = mapper.writerFor(type);
    actual = mapper.writer();
    resolvesEntities =
        entities.any() && !type.hasRawClass(Void.class) && !type.isTypeOrSubTypeOf(JsonNode.class);
  }

  @Override
  public String write(Object args) {
    ObjectWriter writer = writerOf(args);
    return resolvesEntities ? EntityJson.write(writer, args) : writer.writeValueAsString(args);
  }

  /** The declared type keeps generics, but would cut a subclass down to its own properties. */
  private ObjectWriter writerOf(Object args) {
    return type.hasRawClass(args.getClass()) || type.hasGenericTypes() ? declared : actual;
  }

  @Override
  public @Nullable Object read(String json) {
    return reader.readValue(json);
  }

  @Override
  public @Nullable Object read(JsonNode tree) {
    return reader.readValue(tree);
  }

  @Override
  public boolean resolvesEntities() {
    return resolvesEntities;
  }

  @Override
  public void prepareReading() {
    if (!type.isPrimitive()) {
      reader.readValue("null");
    }
  }
}
