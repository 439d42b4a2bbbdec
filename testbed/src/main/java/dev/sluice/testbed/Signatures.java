package dev.sluice.testbed;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.lang.reflect.Executable;
import java.lang.reflect.Field;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.lang.reflect.Type;
import java.lang.reflect.TypeVariable;
import java.net.URISyntaxException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** A module's public Java API as lines for {@link Promises}, the same on every JDK. */
public final class Signatures {
  private Signatures() {}

  /** Every public type outside an {@code internal} package in this class's module. */
  public static List<String> ofModule(Class<?> member) {
    return classNames(member).stream()
        .filter(name -> !name.contains(".internal.") && !name.endsWith("-info"))
        .<Class<?>>map(name -> load(name, member.getClassLoader()))
        .filter(Signatures::isApi)
        .flatMap(type -> of(type).stream())
        .toList();
  }

  static List<String> of(Class<?> type) {
    List<String> facts = new ArrayList<>();
    facts.add("is " + kind(type) + variables(type.getTypeParameters()));
    Stream.concat(
            Stream.ofNullable(type.getGenericSuperclass()), Stream.of(type.getGenericInterfaces()))
        .filter(parent -> parent != Object.class)
        .forEach(parent -> facts.add("is a " + parent.getTypeName()));
    for (Field field : type.getDeclaredFields()) {
      if (isVisible(field.getModifiers())) {
        facts.add(
            "%s: %s%s"
                .formatted(
                    field.getName(),
                    field.getGenericType().getTypeName(),
                    marks(field.getModifiers())));
      }
    }
    Stream.<Executable>concat(
            Stream.of(type.getDeclaredConstructors()), Stream.of(type.getDeclaredMethods()))
        .filter(call -> isVisible(call.getModifiers()) && !call.isSynthetic())
        .forEach(call -> facts.add(signature(call)));
    return facts.stream()
        .map(fact -> type.getName() + " " + fact.replaceAll("\\bjava\\.lang\\.(?=[A-Z])", ""))
        .toList();
  }

  private static String kind(Class<?> type) {
    if (type.isAnnotation()) {
      return "annotation";
    } else if (type.isEnum()) {
      return "enum";
    } else if (type.isInterface()) {
      return type.isSealed() ? "sealed interface" : "interface";
    } else if (Modifier.isAbstract(type.getModifiers())) {
      return "abstract class";
    }
    return Modifier.isFinal(type.getModifiers()) ? "final class" : "class";
  }

  private static String signature(Executable call) {
    String parameters = names(call.getGenericParameterTypes(), ", ");
    String thrown = names(call.getGenericExceptionTypes(), ", ");
    StringBuilder text =
        new StringBuilder(call instanceof Method ? call.getName() : "new")
            .append(variables(call.getTypeParameters()))
            .append('(')
            .append(call.isVarArgs() ? parameters.replaceFirst("\\[]$", "...") : parameters)
            .append(')');
    if (call instanceof Method method) {
      text.append(": ").append(method.getGenericReturnType().getTypeName());
      text.append(method.isDefault() || method.getDefaultValue() != null ? ", default" : "");
    }
    return text + marks(call.getModifiers()) + (thrown.isEmpty() ? "" : ", throws " + thrown);
  }

  private static String variables(TypeVariable<?>[] variables) {
    return variables.length == 0
        ? ""
        : Stream.of(variables)
            .map(it -> it.getName() + " extends " + names(it.getBounds(), " & "))
            .map(text -> text.replace(" extends java.lang.Object", ""))
            .collect(Collectors.joining(", ", "<", ">"));
  }

  private static String names(Type[] types, String separator) {
    return Stream.of(types).map(Type::getTypeName).collect(Collectors.joining(separator));
  }

  private static String marks(int modifiers) {
    return (Modifier.isStatic(modifiers) ? ", static" : "")
        + (Modifier.isProtected(modifiers) ? ", protected" : "");
  }

  private static boolean isApi(Class<?> type) {
    Class<?> outer = type.getEnclosingClass();
    return isVisible(type.getModifiers()) && (outer == null || isApi(outer));
  }

  private static boolean isVisible(int modifiers) {
    return Modifier.isPublic(modifiers) || Modifier.isProtected(modifiers);
  }

  private static Class<?> load(String name, ClassLoader loader) {
    try {
      return Class.forName(name, false, loader);
    } catch (ClassNotFoundException e) {
      throw new IllegalStateException(e);
    }
  }

  private static List<String> classNames(Class<?> member) {
    try {
      Path home = Path.of(member.getProtectionDomain().getCodeSource().getLocation().toURI());
      if (Files.isDirectory(home)) {
        return classNamesUnder(home);
      }
      try (FileSystem jar = FileSystems.newFileSystem(home)) {
        return classNamesUnder(jar.getPath("/"));
      }
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    } catch (URISyntaxException e) {
      throw new IllegalStateException(e);
    }
  }

  private static List<String> classNamesUnder(Path root) throws IOException {
    try (Stream<Path> files = Files.walk(root)) {
      return files
          .map(file -> root.relativize(file).toString())
          .filter(name -> name.endsWith(".class"))
          .map(name -> name.replaceFirst("\\.class$", "").replaceAll("[/\\\\]", "."))
          .toList();
    }
  }
}
