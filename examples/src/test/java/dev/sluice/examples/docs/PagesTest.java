package dev.sluice.examples.docs;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.FileVisitResult;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.SimpleFileVisitor;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** Keeps the README and the docs true to the code. */
class PagesTest {
  private static final Path ROOT = Path.of("").toAbsolutePath().getParent();
  private static final Set<String> NOT_OURS = Set.of(".git", "target", "node_modules");

  @Test
  void everyJavaBlockIsARunOfLinesFromACompiledSource() throws IOException {
    List<String> sources = new ArrayList<>();
    for (Path file : filesUnder(ROOT, "")) {
      if (file.toString().replace('\\', '/').matches(".*/src/(main|test)/(java|kotlin)/.*")) {
        sources.add(Page.flattened(Files.readString(file)));
      }
    }
    assertThat(problems(page -> page.javaNotIn(sources))).isEmpty();
  }

  @Test
  void everyRelativeLinkResolves() throws IOException {
    assertThat(problems(Page::brokenLinks)).isEmpty();
  }

  @Test
  void aBlockThatDriftedAndALinkThatBrokeAreFound(@TempDir Path folder) throws IOException {
    String text =
        """
        # The `first` page
        [a](#the-first-page) [b](page.md) [c](https://example.com) [d](#gone) [e](gone.md) `[f](code)`
        ```java
        one();
        two();
        ```
        ```java
        one();
        three();
        ```
        """;
    Page page = Page.read(Files.writeString(folder.resolve("page.md"), text));
    assertThat(page.brokenLinks()).containsExactly("#gone", "gone.md");
    assertThat(page.javaNotIn(List.of(Page.flattened("  one();\n  two();\n  three();"))))
        .containsExactly("one();\nthree();\n");
  }

  private static List<String> problems(Function<Page, List<String>> check) throws IOException {
    List<Path> pages = filesUnder(ROOT.resolve("docs"), ".md");
    assertThat(pages).isNotEmpty();
    return Stream.concat(
            pages.stream(), Stream.of(ROOT.resolve("README.md"), ROOT.resolve("CONTRIBUTING.md")))
        .flatMap(
            path ->
                check.apply(Page.read(path)).stream()
                    .map(problem -> ROOT.relativize(path) + ":\n" + problem))
        .toList();
  }

  private static List<Path> filesUnder(Path folder, String suffix) throws IOException {
    List<Path> files = new ArrayList<>();
    Files.walkFileTree(
        folder,
        new SimpleFileVisitor<>() {
          @Override
          public FileVisitResult preVisitDirectory(Path directory, BasicFileAttributes attributes) {
            return NOT_OURS.contains(directory.getFileName().toString())
                ? FileVisitResult.SKIP_SUBTREE
                : FileVisitResult.CONTINUE;
          }

          @Override
          public FileVisitResult visitFile(Path file, BasicFileAttributes attributes) {
            if (file.toString().endsWith(suffix)) {
              files.add(file);
            }
            return FileVisitResult.CONTINUE;
          }
        });
    return files;
  }
}
