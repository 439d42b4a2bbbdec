package dev.sluice.internal.codec;

import com.fasterxml.jackson.annotation.JacksonInject;
import com.fasterxml.jackson.annotation.JsonIgnore;
import com.fasterxml.jackson.annotation.JsonInclude;
import java.util.LinkedHashSet;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.StreamReadConstraints;
import tools.jackson.core.StreamReadFeature;
import tools.jackson.core.json.JsonFactory;
import tools.jackson.databind.AbstractTypeResolver;
import tools.jackson.databind.AnnotationIntrospector;
import tools.jackson.databind.DeserializationConfig;
import tools.jackson.databind.DeserializationContext;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.JavaType;
import tools.jackson.databind.ObjectMapper;
import tools.jackson.databind.SerializationFeature;
import tools.jackson.databind.ValueDeserializer;
import tools.jackson.databind.annotation.JsonDeserialize;
import tools.jackson.databind.cfg.DateTimeFeature;
import tools.jackson.databind.cfg.JsonNodeFeature;
import tools.jackson.databind.cfg.MapperBuilder;
import tools.jackson.databind.cfg.MapperConfig;
import tools.jackson.databind.deser.jdk.NumberDeserializers;
import tools.jackson.databind.deser.std.DelegatingDeserializer;
import tools.jackson.databind.introspect.Annotated;
import tools.jackson.databind.introspect.AnnotatedMember;
import tools.jackson.databind.introspect.AnnotatedParameter;
import tools.jackson.databind.introspect.NopAnnotationIntrospector;
import tools.jackson.databind.json.JsonMapper;

/** The default mapper, and what is done to an application's own. */
final class Mappers {
  static final ObjectMapper STANDARD = guarded(standard());

  private Mappers() {}

  /** A copy that writes compact JSON, reads no class names, and loses nothing that it wrote. */
  static ObjectMapper guarded(ObjectMapper mapper) {
    if (!(mapper.tokenStreamFactory() instanceof JsonFactory)) {
      throw new IllegalArgumentException(
          "The mapper writes "
              + mapper.tokenStreamFactory().getFormatName()
              + "; jobs are stored as JSON, so pass a JsonMapper");
    }
    if (mapper.deserializationConfig().getDefaultTyper(mapper.constructType(Object.class))
        != null) {
      throw new IllegalArgumentException(
          "The mapper uses default typing, and Sluice never reads a class name from stored data; pass a mapper without it, and mark polymorphic types with @JsonTypeInfo(use = NAME)");
    }
    MapperBuilder<?, ?> copy = mapper.rebuild();
    copy.disable(SerializationFeature.INDENT_OUTPUT);
    DeserializationConfig config = mapper.deserializationConfig();
    if (!config.hasExplicitTimeZone()) {
      copy.disable(DateTimeFeature.ADJUST_DATES_TO_CONTEXT_TIME_ZONE);
    }
    if (config.mapAbstractType(mapper.constructType(Set.class)).hasRawClass(Set.class)) {
      copy.addAbstractTypeResolver(new OrderedSets());
    }
    Respellings.install(copy, config);
    KotlinClasses.nameSealedClasses(copy);
    return ahead(copy, new ClassNameGuard());
  }

  /** Builds the mapper with an introspector that is asked before its own. */
  static ObjectMapper ahead(MapperBuilder<?, ?> builder, AnnotationIntrospector first) {
    AnnotationIntrospector own = builder.annotationIntrospector();
    builder.annotationIntrospector(own == null ? first : AnnotationIntrospector.pair(first, own));
    return builder.build();
  }

  private static ObjectMapper standard() {
    StreamReadConstraints anyStoredValue =
        StreamReadConstraints.builder()
            .maxNumberLength(JsonCheck.INTEGER_DIGITS + JsonCheck.FRACTION_DIGITS + 2)
            .maxNameLength(JsonCheck.MAX_BYTES)
            .build();
    JsonFactory factory =
        JsonFactory.builder()
            .streamReadConstraints(anyStoredValue)
            .enable(StreamReadFeature.USE_FAST_BIG_NUMBER_PARSER)
            .build();
    JsonMapper.Builder builder =
        JsonMapper.builder(factory)
            .enable(DeserializationFeature.USE_BIG_DECIMAL_FOR_FLOATS)
            .enable(DeserializationFeature.FAIL_ON_NULL_FOR_PRIMITIVES)
            .disable(DeserializationFeature.FAIL_ON_UNKNOWN_PROPERTIES)
            .disable(DeserializationFeature.ACCEPT_FLOAT_AS_INT)
            .enable(SerializationFeature.FAIL_ON_EMPTY_BEANS)
            .disable(JsonNodeFeature.STRIP_TRAILING_BIGDECIMAL_ZEROES)
            .enable(DateTimeFeature.WRITE_DATES_WITH_ZONE_ID)
            .disable(DateTimeFeature.WRITE_DATES_WITH_CONTEXT_TIME_ZONE)
            .disable(DateTimeFeature.ADJUST_DATES_TO_CONTEXT_TIME_ZONE);
    KotlinClasses.install(builder);
    return ahead(builder, new RequiredPrimitives());
  }

  /** Jackson reads a Set into a HashSet, which forgets the order. Enums get an EnumSet. */
  private static final class OrderedSets extends AbstractTypeResolver {
    @Override
    public @Nullable JavaType findTypeMapping(DeserializationConfig config, JavaType type) {
      return type.hasRawClass(Set.class) && !type.getContentType().isEnumType()
          ? config.getTypeFactory().constructSpecializedType(type, LinkedHashSet.class)
          : null;
    }
  }

  /** A misspelt {@code userId} must fail the job, not run it for user 0. */
  private static final class RequiredPrimitives extends NopAnnotationIntrospector {
    private static final long serialVersionUID = 1L;

    @Override
    public @Nullable Boolean hasRequiredMarker(MapperConfig<?> config, AnnotatedMember member) {
      boolean required =
          member instanceof AnnotatedParameter
              && member.getRawType().isPrimitive()
              && !mayBeLeftOut(member);
      return required ? true : null;
    }

    @Override
    public @Nullable Object findDeserializer(MapperConfig<?> config, Annotated annotated) {
      return annotated instanceof AnnotatedParameter member
              && member.getRawType().isPrimitive()
              && mayBeLeftOut(member)
              && !member.hasAnnotation(JsonDeserialize.class)
          ? new ZeroIfLeftOut(NumberDeserializers.find(member.getRawType()))
          : null;
    }
  }

  /** Before 3.2, Jackson takes a primitive that is left out for a null, and refuses it. */
  private static final class ZeroIfLeftOut extends DelegatingDeserializer {
    ZeroIfLeftOut(ValueDeserializer<?> primitive) {
      super(primitive);
    }

    @Override
    protected ValueDeserializer<?> newDelegatingInstance(ValueDeserializer<?> primitive) {
      return new ZeroIfLeftOut(primitive);
    }

    @Override
    public Object getAbsentValue(DeserializationContext context) {
      return getEmptyValue(context);
    }
  }

  private static boolean mayBeLeftOut(AnnotatedMember member) {
    return member.hasAnnotation(JacksonInject.class)
        || member.hasAnnotation(JsonIgnore.class)
        || member.hasAnnotation(JsonInclude.class)
        || member.getDeclaringClass().isAnnotationPresent(JsonInclude.class);
  }
}
