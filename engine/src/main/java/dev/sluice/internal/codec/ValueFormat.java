package dev.sluice.internal.codec;

import dev.sluice.JobType;
import java.lang.reflect.Type;
import java.util.ArrayList;
import java.util.List;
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
  private final Entities entities;
  private final boolean resolvesEntities;
  private final RoundTrip roundTrip;
  private volatile RoundTrip.Reader readBy = RoundTrip.Reader.ANOTHER_ENGINE;

  /** A value that is part of a call is always read from a tree. */
  ValueFormat(Type args, ObjectMapper mapper, Entities entities, boolean partOfCall) {
    this.entities = entities;
    roundTrip = new RoundTrip(mapper, value -> writeAndRead(value, partOfCall));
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
    return resolvesEntities
        ? EntityJson.write(writer, args, new ArrayList<>())
        : writer.writeValueAsString(args);
  }

  @Override
  public void check(JobType<?> jobType, Object args, int jsonLength) {
    check(jobType, "", args, jsonLength);
  }

  void check(JobType<?> jobType, String path, Object args, int jsonLength) {
    roundTrip.check(
        args,
        jsonLength,
        () ->
            new RoundTrip.Subject(
                JsonErrors.argumentsOf(jobType), path, jobType.settings().hidesArgs(), readBy));
  }

  private @Nullable Object writeAndRead(Object args, boolean fromTree) {
    List<Object> written = new ArrayList<>();
    String json = resolvesEntities ? EntityJson.write(writerOf(args), args, written) : write(args);
    return fromTree || !written.isEmpty()
        ? read(Entities.putBack(entities.tree(json), written))
        : read(json);
  }

  /** The declared type keeps generics, but would cut a subclass down to its own properties. */
  private ObjectWriter writerOf(Object args) {
    return type.hasRawClass(args.getClass()) || type.hasGenericTypes() ? declared : actual;
  }

  @Override
  public @Nullable Object read(String json) {
    return Respellings.readerOf(json, reader).readValue(json);
  }

  @Override
  public @Nullable Object read(JsonNode tree) {
    return Respellings.readerOf(tree, reader).readValue(tree);
  }

  @Override
  public boolean resolvesEntities() {
    return resolvesEntities;
  }

  @Override
  public void prepareReading() {
    readBy = RoundTrip.Reader.THIS_ENGINE;
    if (!type.isPrimitive()) {
      reader.readValue("null");
    }
  }
}
