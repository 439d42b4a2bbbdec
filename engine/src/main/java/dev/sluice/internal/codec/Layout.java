package dev.sluice.internal.codec;

import com.fasterxml.jackson.annotation.JsonBackReference;
import com.fasterxml.jackson.annotation.JsonIdentityReference;
import com.fasterxml.jackson.annotation.JsonIgnore;
import com.fasterxml.jackson.annotation.JsonIgnoreProperties;
import java.lang.annotation.Annotation;
import java.lang.reflect.AnnotatedElement;
import java.lang.reflect.Field;
import java.lang.reflect.Member;
import java.lang.reflect.Modifier;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import tools.jackson.databind.BeanDescription;
import tools.jackson.databind.BeanProperty;
import tools.jackson.databind.DeserializationConfig;
import tools.jackson.databind.JavaType;
import tools.jackson.databind.ObjectMapper;
import tools.jackson.databind.annotation.JsonSerialize;
import tools.jackson.databind.introspect.ClassIntrospector;
import tools.jackson.databind.jsonFormatVisitors.JsonFormatVisitorWrapper;
import tools.jackson.databind.jsonFormatVisitors.JsonObjectFormatVisitor;

/**
 * The state of a record or a bean, set against what a mapper writes of it.
 *
 * @param parts none for a class with a serializer of its own, whose fields are its own business
 * @param oldAnnotations the annotations of Jackson 2, which the mapper does not see
 */
record Layout(List<Part> parts, List<String> oldAnnotations, boolean isOldTree) {
  static final Layout OPAQUE = new Layout(List.of(), List.of(), false);

  private static final String JACKSON_2 = "com.fasterxml.jackson.databind.";

  /**
   * A field that is meant to travel.
   *
   * @param walked whether the mapper writes what is inside it, and not just an id or the like
   */
  record Part(Field field, boolean written, boolean walked) {
    @Nullable Object of(Object owner) {
      try {
        return field.get(owner);
      } catch (IllegalAccessException e) {
        throw new IllegalStateException(e);
      }
    }
  }

  static Layout of(Class<?> type, ObjectMapper mapper) {
    try {
      List<BeanProperty> written = type.getClassLoader() == null ? null : written(type, mapper);
      return written == null ? OPAQUE : of(type, written, ignored(type, mapper));
    } catch (RuntimeException | LinkageError e) {
      return OPAQUE; // What a private field holds need not be a class that Jackson can handle.
    }
  }

  private static Layout of(Class<?> type, List<BeanProperty> written, List<String> ignored) {
    List<Part> parts = new ArrayList<>();
    List<AnnotatedElement> annotated = new ArrayList<>();
    boolean isOldTree = false;
    for (Class<?> owner = type; owner.getClassLoader() != null; owner = owner.getSuperclass()) {
      isOldTree |= owner.getName().equals(JACKSON_2 + "JsonNode");
      annotated.add(owner);
      Collections.addAll(annotated, owner.getInterfaces());
      Collections.addAll(annotated, owner.getDeclaredFields());
      Collections.addAll(annotated, owner.getDeclaredMethods());
      for (Field field : owner.getDeclaredFields()) {
        if (isState(field)
            && ignored.stream().noneMatch(name -> names(name, field))
            && field.trySetAccessible()) {
          List<BeanProperty> own =
              written.stream().filter(it -> names(it.getMember().getName(), field)).toList();
          parts.add(new Part(field, !own.isEmpty(), own.stream().anyMatch(Layout::isWrittenWhole)));
        }
      }
    }
    return new Layout(
        parts,
        isOldTree ? List.of() : annotated.stream().flatMap(Layout::oldAnnotations).toList(),
        isOldTree);
  }

  /** Null if the class is not written property by property. */
  private static @Nullable List<BeanProperty> written(Class<?> type, ObjectMapper mapper) {
    class Visitor extends JsonFormatVisitorWrapper.Base {
      @Nullable List<BeanProperty> found;

      @Override
      public JsonObjectFormatVisitor expectObjectFormat(JavaType bean) {
        List<BeanProperty> properties = new ArrayList<>();
        found = properties;
        return new JsonObjectFormatVisitor.Base(getContext()) {
          @Override
          public void property(BeanProperty property) {
            properties.add(property);
          }

          @Override
          public void optionalProperty(BeanProperty property) {
            properties.add(property);
          }
        };
      }
    }
    Visitor visitor = new Visitor();
    mapper.acceptJsonFormatVisitor(type, visitor);
    return visitor.found;
  }

  private static List<String> ignored(Class<?> type, ObjectMapper mapper) {
    DeserializationConfig config = mapper.deserializationConfig();
    ClassIntrospector classes = config.classIntrospectorInstance();
    JavaType bean = mapper.constructType(type);
    BeanDescription description =
        classes.introspectForDeserialization(bean, classes.introspectClassAnnotations(bean));
    description.findProperties(); // It notes what is ignored on the way.
    List<String> ignored = new ArrayList<>(description.getIgnoredPropertyNames());
    JsonIgnoreProperties.Value listed =
        config.getDefaultPropertyIgnorals(type, description.getClassInfo());
    ignored.addAll(listed == null ? List.of() : listed.getIgnored());
    return ignored;
  }

  /** Compilers and bytecode enhancers put a $ in the names of their own fields. */
  private static boolean isState(Field field) {
    JsonIgnore ignore = field.getAnnotation(JsonIgnore.class);
    return (field.getModifiers() & (Modifier.STATIC | Modifier.TRANSIENT)) == 0
        && !field.getName().contains("$")
        && (ignore == null || !ignore.value())
        && !field.isAnnotationPresent(JsonBackReference.class);
  }

  private static boolean isWrittenWhole(BeanProperty property) {
    return property.getAnnotation(JsonSerialize.class) == null
        && property.getAnnotation(JsonIdentityReference.class) == null;
  }

  /** Whether this is the name of the field, of its getter or of its property. */
  private static boolean names(String name, Field field) {
    return Stream.of("", "get", "is")
        .anyMatch(
            prefix ->
                Respellings.sameLetters(name, prefix + field.getName())
                    || Respellings.sameLetters(prefix + name, field.getName()));
  }

  /** Lombok and others may write both generations' annotations, and then nothing is missed. */
  private static Stream<String> oldAnnotations(AnnotatedElement element) {
    List<String> present =
        Stream.of(element.getDeclaredAnnotations())
            .map(Annotation::annotationType)
            .map(Class::getName)
            .toList();
    return present.stream()
        .filter(name -> name.startsWith(JACKSON_2))
        .filter(name -> !present.contains(name.replace("com.fasterxml", "tools")))
        .map(
            name ->
                "@%s on %s"
                    .formatted(
                        name.substring(name.lastIndexOf('.') + 1),
                        element instanceof Member member ? member.getName() : element));
  }
}
