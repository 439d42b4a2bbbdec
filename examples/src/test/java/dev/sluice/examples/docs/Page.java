package dev.sluice.examples.docs;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** A Markdown file, with what it quotes and what it links to. */
record Page(Path path, String text) {
  private static final Pattern FENCED = Pattern.compile("(?ms)^ *```(\\w*)[^\\n]*\\n(.*?)^ *```");
  private static final Pattern CODE_SPAN = Pattern.compile("`[^`\\n]*`");
  private static final Pattern LINK =
      Pattern.compile("\\]\\(([^)\\s]+)[^)]*\\)|(?:src|href)=\"([^\"]+)\"");
  private static final Pattern ABSOLUTE = Pattern.compile("[a-z]+:.*");
  private static final Pattern HEADING = Pattern.compile("(?m)^#+ +(.+)$");

  static Page read(Path path) {
    try {
      return new Page(path, Files.readString(path));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Whole lines without their indentation, so that one text can be sought in another. */
  static String flattened(String code) {
    return code.lines().map(String::strip).collect(Collectors.joining("\n", "\n", "\n"));
  }

  /** The Java and Kotlin blocks that stand in none of these flattened sources. */
  List<String> javaNotIn(List<String> sources) {
    return FENCED
        .matcher(text)
        .results()
        .filter(block -> block.group(1).matches("java|kotlin"))
        .map(block -> block.group(2))
        .filter(code -> sources.stream().noneMatch(source -> source.contains(flattened(code))))
        .toList();
  }

  /** The relative links whose file or heading does not exist. */
  List<String> brokenLinks() {
    return LINK.matcher(CODE_SPAN.matcher(prose()).replaceAll(""))
        .results()
        .map(link -> Objects.requireNonNullElse(link.group(1), link.group(2)))
        .filter(target -> !ABSOLUTE.matcher(target).matches() && !resolves(target))
        .toList();
  }

  private boolean resolves(String target) {
    String[] parts = target.split("#", 2);
    Path file = parts[0].isEmpty() ? path : path.resolveSibling(parts[0]);
    if (!Files.exists(file)) {
      return false;
    }
    return parts.length == 1
        || !file.toString().endsWith(".md")
        || read(file).anchors().contains(parts[1]);
  }

  private List<String> anchors() {
    return HEADING
        .matcher(prose())
        .results()
        .map(heading -> heading.group(1).strip().toLowerCase(Locale.ROOT))
        .map(title -> title.replaceAll("[^\\p{L}\\p{N}_ -]", "").replace(' ', '-'))
        .toList();
  }

  private String prose() {
    return FENCED.matcher(text).replaceAll("");
  }
}
