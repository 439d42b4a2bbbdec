package dev.sluice.testbed;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;

/**
 * One file under {@code promises/}: what programs may rely on, a promise a line. A line that the
 * product no longer keeps fails the build. So does one that is not yet in the file, until {@code
 * -Dpromise} adds it. Nothing here ever takes a line out.
 */
public final class Promises {
  private final Path file;
  private final boolean adding;

  /** Any file. With {@code adding}, {@link #check} writes the new lines to it. */
  public Promises(Path file, boolean adding) {
    this.file = file;
    this.adding = adding;
  }

  /** The file {@code promises/NAME.txt} of the checkout that the tests run in. */
  public static Promises of(String name) {
    return new Promises(
        checkout().resolve("promises/" + name + ".txt"), Boolean.getBoolean("promise"));
  }

  static Path checkout() {
    Path root = Path.of("").toAbsolutePath();
    while (!Files.isDirectory(root.resolve("promises"))) {
      root = root.getParent();
      if (root == null) {
        throw new IllegalStateException("No folder above this one has promises/");
      }
    }
    return root;
  }

  /** The promises, in order. */
  public List<String> lines() {
    try {
      return Files.exists(file) ? Files.readAllLines(file) : List.of();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Fails unless the product offers just what is promised. */
  public void check(Collection<String> offered) {
    Set<String> broken = new TreeSet<>(lines());
    offered.forEach(broken::remove);
    if (!broken.isEmpty()) {
      throw failure("promises what has been changed or removed; put it back", broken);
    }
    Set<String> added = new TreeSet<>(offered);
    lines().forEach(added::remove);
    if (adding) {
      write(new TreeSet<>(offered));
    } else if (!added.isEmpty()) {
      throw failure("lacks these; make them private, or run again with -Dpromise", added);
    }
  }

  private void write(Collection<String> lines) {
    try {
      Files.writeString(file, String.join("\n", lines) + "\n");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private AssertionError failure(String problem, Collection<String> lines) {
    return new AssertionError(
        "promises/%s %s:\n  %s".formatted(file.getFileName(), problem, String.join("\n  ", lines)));
  }
}
