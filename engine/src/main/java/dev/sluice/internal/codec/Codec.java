package dev.sluice.internal.codec;

import dev.sluice.Delayed;
import dev.sluice.Job;
import dev.sluice.JobInfo;
import dev.sluice.JobType;
import dev.sluice.internal.config.EntityType;
import dev.sluice.internal.store.EncryptionRecords;
import dev.sluice.internal.store.JsonReader;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JacksonException;
import tools.jackson.databind.ObjectMapper;

/** Writes and reads JSON with the application's mapper. Thread-safe. */
public final class Codec implements JsonReader {
  private final ObjectMapper values;
  private final ObjectMapper arguments;
  private final Entities entities;
  private final Propagation propagation;
  private final Encryption encryption;
  private final Map<Type, ArgsFormat> formats = new ConcurrentHashMap<>();
  private final Map<Class<?>, RoundTrip> roundTrips = new ConcurrentHashMap<>();

  /**
   * Makes a codec.
   *
   * @param mapper the application's, or null for the default
   * @param propagated the context's keys that travel with a job, and the classes of their values
   */
  public Codec(
      @Nullable ObjectMapper mapper,
      List<EntityType<?, ?>> entityTypes,
      Map<String, Class<?>> propagated) {
    this(mapper, entityTypes, propagated, Encryption.NONE);
  }

  /** The same, with the engine's keys. */
  public Codec(
      @Nullable ObjectMapper mapper,
      List<EntityType<?, ?>> entityTypes,
      Map<String, Class<?>> propagated,
      Encryption encryption) {
    this.encryption = encryption;
    values = mapper == null ? Mappers.STANDARD : Mappers.guarded(mapper);
    entities = new Entities(entityTypes, values);
    arguments = entityTypes.isEmpty() ? values : EntityJson.teach(values, entities);
    propagation = new Propagation(Map.copyOf(propagated), values, this::write);
  }

  public Encryption encryption() {
    return encryption;
  }

  public Propagation propagation() {
    return propagation;
  }

  public BatchProperties batchProperties() {
    return new BatchProperties(this, values, arguments, entities);
  }

  /** A decoder, which is worth keeping. */
  public <A> Decoder<A> decoder(JobType<A> type) {
    return new Decoder<>(type, format(type), entities);
  }

  /** Throws {@link IllegalArgumentException} if the type's arguments name classes. */
  public void verify(JobType<?> type) {
    try {
      format(type).prepareReading();
    } catch (JacksonException e) {
      if (ClassNameGuard.isBehind(e)) {
        throw new IllegalArgumentException(
            "Cannot use the arguments of \"" + type.name() + "\": " + JsonErrors.describe(e), e);
      }
    }
  }

  /** The job's arguments as storable JSON, or an {@link IllegalArgumentException}. */
  public String encode(Job<?> job) {
    JobType<?> type = job.type();
    if (Void.class.equals(type.settings().argsType())) {
      return "{}";
    }
    try {
      ArgsFormat format = format(type);
      String json = format.write(job.args());
      JsonCheck.check(json, values);
      if (json.equals("null")) {
        throw new Flaw("is written as null");
      }
      format.check(type, job.args(), json.length());
      return json;
    } catch (JacksonException | Flaw | StackOverflowError e) {
      throw JsonErrors.unstorable(JsonErrors.argumentsOf(type), e, type.settings().hidesArgs());
    }
  }

  /**
   * A value as storable JSON, or an {@link IllegalArgumentException}. Entities are written whole.
   *
   * @param what the value in a sentence, such as "the result"
   */
  public String write(Object value, String what) {
    return write(value, Object.class, what, false);
  }

  /** As {@link #write(Object, String)}, for a value that {@link #readAs} will read as this type. */
  public String write(Object value, Type type, String what, boolean hidden) {
    try {
      // The declared type keeps generics, but would cut a subclass down to its own properties.
      String json =
          (type instanceof Class ? values.writer() : values.writerFor(values.constructType(type)))
              .writeValueAsString(value);
      JsonCheck.check(json, values);
      if (type instanceof Class) {
        checkReturn(value, json, what, hidden);
      }
      return json;
    } catch (JacksonException | Flaw | StackOverflowError e) {
      throw JsonErrors.unstorable(what, e, hidden);
    }
  }

  @SuppressWarnings("TypeParameterUnusedInFormals") // The type stands for T.
  <T> T readAs(String json, Type type, boolean hidden) {
    return read(values, json, type, hidden);
  }

  /** The reader will name a class, so the value's own is the best guess at it. */
  private void checkReturn(Object value, String json, String what, boolean hidden) {
    Class<?> kind = RoundTrip.kind(value);
    if (kind.getClassLoader() == null && !Modifier.isPublic(kind.getModifiers())) {
      return; // A ZoneId or a Path, whose own class no reader can name.
    }
    roundTrips
        .computeIfAbsent(kind, first -> new RoundTrip(values, sent -> writeAndRead(sent, kind)))
        .check(
            value,
            json.length(),
            () ->
                new RoundTrip.Subject(
                    what + " (a " + kind.getTypeName() + ")", "", hidden, RoundTrip.Reader.ANYONE));
  }

  private @Nullable Object writeAndRead(Object value, Class<?> kind) {
    String json = values.writeValueAsString(value);
    return Respellings.readerOf(json, values.readerFor(kind)).readValue(json);
  }

  @Override
  public <T> T read(String json, Class<T> valueClass) {
    return read(values, json, valueClass, false);
  }

  @Override
  public <T> T readSealed(String stored, @Nullable String type, Class<T> valueClass) {
    List<String> types = type == null ? null : List.of(type);
    String json = encryption.open(stored, Encryption.Purpose.VALUE, types, "the value");
    return read(values, json, valueClass, true);
  }

  @Override
  public String plainArgs(JobInfo job) {
    return job.argsHidden() && EncryptionRecords.isSealed(job.argsJson())
        ? encryption.open(
            job.argsJson(), Encryption.Purpose.ARGUMENTS, List.of(job.type()), "the arguments")
        : job.argsJson();
  }

  @Override
  public <T> T readArgs(String json, Class<T> argsClass, boolean hidden) {
    return read(arguments, json, argsClass, hidden);
  }

  @SuppressWarnings("TypeParameterUnusedInFormals") // The type stands for T.
  private static <T> T read(ObjectMapper mapper, String json, Type valueClass, boolean hidden) {
    try {
      return Respellings.readerOf(json, mapper.readerFor(mapper.constructType(valueClass)))
          .withAttribute(EntityJson.Reading.class, EntityJson.Reading.LEAVE_OUT)
          .readValue(json);
    } catch (JacksonException e) {
      throw new IllegalArgumentException(
          "The stored JSON does not fit "
              + valueClass.getTypeName()
              + ": "
              + JsonErrors.describe(e, hidden),
          hidden ? null : e);
    }
  }

  private ArgsFormat format(JobType<?> type) {
    Type args = type.settings().argsType();
    ArgsFormat format = formats.get(args);
    if (format == null) {
      format =
          args instanceof Delayed.Signature signature
              ? new CallFormat(signature, arguments, entities)
              : new ValueFormat(args, arguments, entities, false);
      formats.putIfAbsent(args, format);
      return Objects.requireNonNull(formats.get(args));
    }
    return format;
  }
}
