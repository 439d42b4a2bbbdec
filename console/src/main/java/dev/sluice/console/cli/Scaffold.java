package dev.sluice.console.cli;

import com.samskivert.mustache.Mustache;
import dev.sluice.JobType;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import javax.lang.model.SourceVersion;
import org.jspecify.annotations.Nullable;

/** The files of a new job or mailer, by their paths in a Maven or Gradle project. */
final class Scaffold {
  enum Kind {
    JOB("Job", "jobs", "running"),
    MAILER("Mailer", "mail", "layout|messages");

    private final String suffix;
    final String usualPackage;

    /** Names whose class or templates would collide with Sluice's own. */
    private final String taken;

    Kind(String suffix, String usualPackage, String taken) {
      this.suffix = suffix;
      this.usualPackage = usualPackage;
      this.taken = taken;
    }
  }

  private static final Pattern NAME = Pattern.compile("[A-Za-z][A-Za-z0-9]*([_-][A-Za-z0-9]+)*");
  private static final Pattern WORD_BREAK =
      Pattern.compile("[_-]|(?<=[a-z0-9])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])");
  private static final String TEMPLATES = "src/main/resources/mail/";

  private final Kind kind;
  private final String classPath;
  private final String type;
  private final Map<String, String> values;

  Scaffold(Kind kind, String packageName, String name, @Nullable String queue) {
    if (!NAME.matcher(name).matches()) {
      throw CommandException.mistake(
          "\"" + name + "\" cannot name a class; use ASCII letters and digits, as in SendInvoice");
    }
    if (!SourceVersion.isName(packageName)) {
      throw CommandException.mistake(
          "\""
              + packageName
              + "\" is not a Java package; give one such as --package com.example.jobs");
    }
    List<String> words = new ArrayList<>(List.of(WORD_BREAK.split(name, -1)));
    if (words.size() > 1 && words.get(words.size() - 1).equalsIgnoreCase(kind.suffix)) {
      words.remove(words.size() - 1);
    }
    String className =
        words.stream()
                .map(word -> Character.toUpperCase(word.charAt(0)) + word.substring(1))
                .collect(Collectors.joining())
            + kind.suffix;
    this.kind = kind;
    this.type = String.join("-", words).toLowerCase(Locale.ROOT);
    if (type.matches(kind.taken)) {
      throw CommandException.mistake(
          "Sluice itself uses the name \"" + name + "\"; choose another");
    }
    String onQueue = Objects.requireNonNullElse(queue, "default");
    // The engine's own checks, so that what is written also runs.
    JobType.of(type).queue(onQueue);
    this.classPath = packageName.replace('.', '/') + "/" + className;
    this.values =
        Map.of(
            "package", packageName,
            "class", className,
            "type", type,
            "queue", literal(onQueue),
            "onQueue", queue == null ? "" : ".queue(" + literal(queue) + ")");
  }

  Map<String, String> files() throws IOException {
    Map<String, String> files = new LinkedHashMap<>();
    files.put("src/main/java/" + classPath + ".java", fill(kind.suffix + ".java"));
    files.put("src/test/java/" + classPath + "Test.java", fill(kind.suffix + "Test.java"));
    if (kind == Kind.MAILER) {
      for (String extension : List.of(".txt", ".html", ".properties")) {
        files.put(TEMPLATES + type + extension, fill("mail" + extension));
      }
    }
    return files;
  }

  /** Files that all of a project's mail shares, and that are never replaced. */
  Map<String, String> sharedFiles() throws IOException {
    return kind == Kind.MAILER ? Map.of(TEMPLATES + "layout.html", fill("layout.html")) : Map.of();
  }

  private String fill(String template) throws IOException {
    try (InputStream in = Scaffold.class.getResourceAsStream(template + ".mustache")) {
      // Mail templates hold Mustache's usual braces themselves.
      return Mustache.compiler()
          .escapeHTML(false)
          .withDelims("<% %>")
          .compile(new String(Objects.requireNonNull(in).readAllBytes(), StandardCharsets.UTF_8))
          .execute(values);
    }
  }

  /** In ASCII, which compiles alike in any source encoding. */
  private static String literal(String text) {
    return text.replace("\\", "\\\\")
        .replace("\"", "\\\"")
        .chars()
        .mapToObj(c -> c < 0x7F ? Character.toString(c) : "\\u%04x".formatted(c))
        .collect(Collectors.joining("", "\"", "\""));
  }
}
