package dev.sluice.internal.codec;

import dev.sluice.internal.config.EntityType;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JsonGenerator;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.databind.BeanDescription;
import tools.jackson.databind.DeserializationConfig;
import tools.jackson.databind.DeserializationContext;
import tools.jackson.databind.ObjectMapper;
import tools.jackson.databind.ObjectWriter;
import tools.jackson.databind.SerializationContext;
import tools.jackson.databind.ValueDeserializer;
import tools.jackson.databind.ValueSerializer;
import tools.jackson.databind.cfg.MapperBuilder;
import tools.jackson.databind.cfg.MapperConfig;
import tools.jackson.databind.deser.ValueDeserializerModifier;
import tools.jackson.databind.deser.std.DelegatingDeserializer;
import tools.jackson.databind.introspect.Annotated;
import tools.jackson.databind.introspect.AnnotatedClass;
import tools.jackson.databind.introspect.NopAnnotationIntrospector;
import tools.jackson.databind.jsontype.TypeDeserializer;
import tools.jackson.databind.jsontype.TypeSerializer;
import tools.jackson.databind.module.SimpleModule;

/**
 * Teaches a mapper to write entities as references, and to take the loaded ones that {@link
 * Entities#resolve} has put in a tree.
 */
final class EntityJson {
  private static final String QUOTED_MARK = "\"" + Entities.MARK + "\":";

  /** An attribute of a reader for which an entity that was not loaded is null, not an error. */
  enum Reading {
    LEAVE_OUT
  }

  /** An attribute of a reader for which an entity may also be whole, as 0.1.0 wrote it. */
  record Whole(ObjectMapper mapper) {}

  private record Written(List<Object> entities) {}

  private EntityJson() {}

  static ObjectMapper teach(ObjectMapper mapper, Entities entities) {
    MapperBuilder<?, ?> copy = mapper.rebuild();
    copy.addModule(
        new SimpleModule("sluice-entities").setDeserializerModifier(new Supertypes(entities)));
    return Mappers.ahead(copy, new EntityClasses(entities));
  }

  /**
   * Refuses data that only looks like a reference, or a user's JSON could summon any entity.
   *
   * @param written gets the entities, in the order of their references
   */
  static String write(ObjectWriter writer, Object args, List<Object> written) {
    String json =
        writer.withAttribute(Written.class, new Written(written)).writeValueAsString(args);
    int marks = 0;
    for (int at = json.indexOf(QUOTED_MARK); at >= 0; at = json.indexOf(QUOTED_MARK, at + 1)) {
      marks += json.charAt(at - 1) == '\\' ? 0 : 1;
    }
    if (marks > written.size()) {
      throw new Flaw(
          "has a key named \"" + Entities.MARK + "\", which marks an entity; rename the key");
    }
    return json;
  }

  /** An introspector, unlike a module, wins over a class's own annotations. */
  private static final class EntityClasses extends NopAnnotationIntrospector {
    private static final long serialVersionUID = 1L;
    private final transient Entities entities;

    EntityClasses(Entities entities) {
      this.entities = entities;
    }

    private boolean isEntity(Annotated annotated) {
      return annotated instanceof AnnotatedClass && entities.typeOf(annotated.getRawType()) != null;
    }

    @Override
    public @Nullable Object findSerializer(MapperConfig<?> config, Annotated annotated) {
      return isEntity(annotated) ? new ReferenceWriter(entities) : null;
    }

    @Override
    public @Nullable Object findKeySerializer(MapperConfig<?> config, Annotated annotated) {
      if (isEntity(annotated)) {
        throw new IllegalArgumentException("an entity cannot be the key of a map; use its id");
      }
      return null;
    }

    @Override
    public @Nullable Object findDeserializer(MapperConfig<?> config, Annotated annotated) {
      return isEntity(annotated) ? new LoadedReader(annotated.getRawType()) : null;
    }
  }

  private static final class ReferenceWriter extends ValueSerializer<Object> {
    private final Entities entities;

    ReferenceWriter(Entities entities) {
      this.entities = entities;
    }

    @Override
    public void serialize(Object entity, JsonGenerator json, SerializationContext context) {
      EntityType<?, ?> type = Objects.requireNonNull(entities.typeOf(entity.getClass()));
      Object id = type.idOf(entity);
      if (id == null) {
        context.reportMappingProblem("this \"%s\" has no id; save it first", type.name());
      }
      json.writeStartObject().writeStringProperty(Entities.MARK, type.name());
      context.defaultSerializeProperty(Entities.ID, id, json);
      json.writeEndObject();
      if (context.getAttribute(Written.class) instanceof Written written) {
        written.entities().add(entity);
      }
    }

    @Override
    public void serializeWithType(
        Object entity, JsonGenerator json, SerializationContext context, TypeSerializer unused) {
      serialize(entity, json, context);
    }
  }

  private static final class LoadedReader extends ValueDeserializer<Object> {
    private final Class<?> declared;

    LoadedReader(Class<?> declared) {
      this.declared = declared;
    }

    @Override
    public @Nullable Object deserialize(JsonParser json, DeserializationContext context) {
      if (holds(json, declared)) {
        return json.getEmbeddedObject();
      }
      if (context.getAttribute(Whole.class) instanceof Whole whole) {
        return whole.mapper().treeToValue(context.readTree(json), declared);
      }
      if (context.getAttribute(Reading.class) == null) {
        return context.reportInputMismatch(
            declared, "expected a reference to an entity of %s", declared.getName());
      }
      json.skipChildren();
      return null;
    }

    @Override
    public @Nullable Object deserializeWithType(
        JsonParser json, DeserializationContext context, TypeDeserializer unused) {
      return deserialize(json, context);
    }
  }

  /** Lets an entity stand in a field that is declared as one of its interfaces or superclasses. */
  private static final class Supertypes extends ValueDeserializerModifier {
    private static final long serialVersionUID = 1L;
    private final transient Entities entities;

    Supertypes(Entities entities) {
      this.entities = entities;
    }

    @Override
    public ValueDeserializer<?> modifyDeserializer(
        DeserializationConfig config, BeanDescription.Supplier bean, ValueDeserializer<?> usual) {
      Class<?> declared = bean.getBeanClass();
      return declared != Object.class && entities.hasSubclassOf(declared)
          ? new LoadedOrUsual(declared, usual)
          : usual;
    }
  }

  private static final class LoadedOrUsual extends DelegatingDeserializer {
    private final Class<?> declared;

    LoadedOrUsual(Class<?> declared, ValueDeserializer<?> usual) {
      super(usual);
      this.declared = declared;
    }

    @Override
    protected ValueDeserializer<?> newDelegatingInstance(ValueDeserializer<?> usual) {
      return new LoadedOrUsual(declared, usual);
    }

    @Override
    public Object deserialize(JsonParser json, DeserializationContext context) {
      return holds(json, declared) ? json.getEmbeddedObject() : super.deserialize(json, context);
    }

    @Override
    public Object deserializeWithType(
        JsonParser json, DeserializationContext context, TypeDeserializer types) {
      return holds(json, declared)
          ? json.getEmbeddedObject()
          : super.deserializeWithType(json, context, types);
    }
  }

  private static boolean holds(JsonParser json, Class<?> declared) {
    return json.hasToken(JsonToken.VALUE_EMBEDDED_OBJECT)
        && declared.isInstance(json.getEmbeddedObject());
  }
}
