package dev.sluice.internal.codec;

import java.lang.reflect.Field;
import java.lang.reflect.Modifier;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;
import tools.jackson.databind.AnnotationIntrospector;
import tools.jackson.databind.JacksonModule;
import tools.jackson.databind.PropertyName;
import tools.jackson.databind.PropertyNamingStrategy;
import tools.jackson.databind.cfg.MapperBuilder;
import tools.jackson.databind.cfg.MapperConfig;
import tools.jackson.databind.introspect.Annotated;
import tools.jackson.databind.introspect.AnnotatedClass;
import tools.jackson.databind.introspect.AnnotatedField;
import tools.jackson.databind.introspect.AnnotatedMember;
import tools.jackson.databind.introspect.AnnotatedMethod;
import tools.jackson.databind.introspect.AnnotatedParameter;
import tools.jackson.databind.introspect.NopAnnotationIntrospector;
import tools.jackson.databind.json.JsonMapper;

/**
 * Lets the default mapper read Kotlin's classes. Jackson's Kotlin module is used if it is there.
 * The stored names are the same with it and without it, so adding it strands no job.
 */
final class KotlinClasses extends NopAnnotationIntrospector {
  private static final long serialVersionUID = 1L;
  private static final String MODULE = "tools.jackson.module.kotlin.KotlinModule";
  private static final String SEALED_CLASSES = "dev.sluice.kotlin.internal.SealedClasses";

  private KotlinClasses() {}

  static void install(JsonMapper.Builder builder) {
    builder.annotationIntrospector(
        AnnotationIntrospector.pair(builder.annotationIntrospector(), new KotlinClasses()));
    addIfPresent(builder, MODULE);
  }

  /** With {@code sluice-kotlin}, a sealed class needs no annotation, whichever the mapper. */
  static void nameSealedClasses(MapperBuilder<?, ?> builder) {
    addIfPresent(builder, SEALED_CLASSES);
  }

  private static void addIfPresent(MapperBuilder<?, ?> builder, String module) {
    try {
      builder.addModule(
          Class.forName(module).asSubclass(JacksonModule.class).getConstructor().newInstance());
    } catch (ClassNotFoundException absent) {
      // Most programs are not Kotlin's.
    } catch (ReflectiveOperationException | LinkageError e) {
      LoggerFactory.getLogger("dev.sluice.arguments").warn("Cannot load {}", module, e);
    }
  }

  /**
   * Without the module, a class whose parameters all have defaults is made with those. This has its
   * vals set afterwards.
   */
  @Override
  public @Nullable PropertyName findNameForDeserialization(
      MapperConfig<?> config, Annotated annotated) {
    return annotated instanceof AnnotatedField field
            && isKotlin(field.getDeclaringClass())
            && isPublicValOfAConstructor(field.getAnnotated())
        ? PropertyName.USE_DEFAULT
        : null;
  }

  @Override
  public @Nullable Object findNamingStrategy(MapperConfig<?> config, AnnotatedClass annotated) {
    return isKotlin(annotated.getRawType()) ? new GettersNames() : null;
  }

  private static boolean isKotlin(Class<?> type) {
    return Stream.of(type.getDeclaredAnnotations())
        .anyMatch(annotation -> annotation.annotationType().getName().equals("kotlin.Metadata"));
  }

  private static boolean isPublicValOfAConstructor(Field field) {
    Class<?> owner = field.getDeclaringClass();
    return Modifier.isFinal(field.getModifiers())
        && !Modifier.isTransient(field.getModifiers())
        && Stream.of(owner.getConstructors())
            .anyMatch(it -> List.of(it.getParameterTypes()).contains(field.getType()))
        && Stream.of(owner.getMethods())
            .anyMatch(it -> it.getParameterCount() == 0 && isGetter(it.getName(), field.getName()));
  }

  private static boolean isGetter(String method, String property) {
    return method.equalsIgnoreCase("get" + property)
        || (method.equals(property) && method.startsWith("is"));
  }

  /** Java calls the property of {@code isAdmin()} "admin", and Kotlin calls it "isAdmin". */
  private static final class GettersNames extends PropertyNamingStrategy {
    private static final long serialVersionUID = 1L;

    private static String name(AnnotatedMember member, String name) {
      if (!name.matches("is\\p{Lu}.*")) {
        return name;
      }
      String rest = name.substring(2);
      String bare =
          rest.matches(".\\p{Lu}.*")
              ? rest
              : Character.toLowerCase(rest.charAt(0)) + rest.substring(1);
      return Stream.of(member.getDeclaringClass().getMethods())
              .anyMatch(it -> it.getName().equals("get" + rest))
          ? name
          : bare;
    }

    @Override
    public String nameForField(MapperConfig<?> config, AnnotatedField field, String name) {
      return name(field, name);
    }

    @Override
    public String nameForGetterMethod(MapperConfig<?> config, AnnotatedMethod get, String name) {
      return name(get, name);
    }

    @Override
    public String nameForSetterMethod(MapperConfig<?> config, AnnotatedMethod set, String name) {
      return name(set, name);
    }

    @Override
    public String nameForConstructorParameter(
        MapperConfig<?> config, AnnotatedParameter parameter, String name) {
      return name(parameter, name);
    }
  }
}
