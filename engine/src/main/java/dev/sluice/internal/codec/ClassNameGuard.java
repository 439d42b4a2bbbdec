package dev.sluice.internal.codec;

import com.fasterxml.jackson.annotation.JsonTypeInfo;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.JavaType;
import tools.jackson.databind.cfg.MapperConfig;
import tools.jackson.databind.introspect.Annotated;
import tools.jackson.databind.introspect.AnnotatedClass;
import tools.jackson.databind.introspect.NopAnnotationIntrospector;

/** Stops Jackson from building anything that writes a class's name or loads a class by one. */
final class ClassNameGuard extends NopAnnotationIntrospector {
  private static final long serialVersionUID = 1L;
  private static final String RULE = "Sluice never reads a class name from stored data";

  /** Jackson rewraps some errors by their message alone. */
  static boolean isBehind(Throwable error) {
    return String.valueOf(error.getMessage()).contains(RULE);
  }

  @Override
  public JsonTypeInfo.@Nullable Value findPolymorphicTypeInfo(
      MapperConfig<?> config, Annotated annotated) {
    JsonTypeInfo info = annotated.getAnnotation(JsonTypeInfo.class);
    if (info != null
        && (info.use() == JsonTypeInfo.Id.CLASS || info.use() == JsonTypeInfo.Id.MINIMAL_CLASS)) {
      throw new IllegalArgumentException(
          "%s has @JsonTypeInfo(use = %s), and %s; use NAME with @JsonSubTypes"
              .formatted(annotated.getName(), info.use(), RULE));
    }
    return null;
  }

  @Override
  public @Nullable Object findSerializer(MapperConfig<?> config, Annotated annotated) {
    return refuseClasses(annotated);
  }

  @Override
  public @Nullable Object findKeySerializer(MapperConfig<?> config, Annotated annotated) {
    return refuseClasses(annotated);
  }

  @Override
  public @Nullable Object findDeserializer(MapperConfig<?> config, Annotated annotated) {
    return refuseClasses(annotated);
  }

  @Override
  public @Nullable Object findKeyDeserializer(MapperConfig<?> config, Annotated annotated) {
    return refuseClasses(annotated);
  }

  private static @Nullable Object refuseClasses(Annotated annotated) {
    if (annotated instanceof AnnotatedClass
        && (annotated.getRawType() == Class.class
            || JavaType.class.isAssignableFrom(annotated.getRawType()))) {
      throw new IllegalArgumentException(
          "it holds a " + annotated.getName() + ", and " + RULE + "; use an enum or a string");
    }
    return null;
  }
}
