package dev.sluice.postgres;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.testbed.Promises;
import dev.sluice.testbed.Sql;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** The SQL files of the schema, and what they leave in a database. */
final class SchemaSource {
  static final Path ROOT = Path.of("src/main/resources/dev/sluice/postgres");
  static final Path PROMISES = Path.of("../promises");

  private SchemaSource() {}

  static int latest() {
    return latest(ROOT);
  }

  /** Creates what 0.1.0 created. */
  static void installVersion1(Sql sql, PostgresStore store) {
    String script = store.migrationScript(0);
    String last = "values (1, 1);";
    sql.execute(script.substring(0, script.indexOf(last) + last.length()));
  }

  /** The files that a directory's {@code order.txt} lists, as one script for a schema. */
  static String script(String directory, String schema) {
    return listed(directory + "/order.txt").stream()
        .map(name -> read(ROOT.resolve(directory).resolve(name)))
        .collect(Collectors.joining("\n"))
        .replaceAll("\\bsluice\\.", '"' + schema + "\".")
        .replace("{channel}", "'sluice_" + schema + "'");
  }

  /** The lines of a list, without its comments. */
  static List<String> listed(String file) {
    return read(ROOT.resolve(file)).lines().filter(line -> !line.startsWith("#")).toList();
  }

  /** Every definition in a schema, each starting with its kind and name, without the schema's. */
  static List<String> describe(Sql sql, String schema) {
    return sql
        .texts(read(Path.of("src/test/resources/dev/sluice/postgres/describe.sql")), schema)
        .stream()
        .map(definition -> definition.replace(schema, "sluice"))
        .sorted()
        .toList();
  }

  /**
   * Checks the digests of the released migrations, and those of the routines while the latest
   * version is a released one. A version is released once its dump is among the promises.
   */
  static void checkReleased(Path root, Path promised, Function<String, Promises> promises) {
    List<String> migrations = new ArrayList<>();
    int version = 1;
    for (; Files.exists(promised.resolve("version-" + version + ".sql.gz")); version++) {
      migrations.addAll(digests(root.resolve("migrations"), String.valueOf(version)));
    }
    promises.apply("migrations").check(migrations);
    if (latest(root) < version) {
      try {
        promises.apply("routines-" + latest(root)).check(digests(root, "routines"));
      } catch (AssertionError e) {
        throw new AssertionError(
            "Version %s is released. To change a routine, add migrations/%s, as CONTRIBUTING.md says"
                .formatted(latest(root), version),
            e);
      }
    }
  }

  static List<Path> files(Path directory) {
    try (Stream<Path> all = Files.walk(directory)) {
      return all.filter(Files::isRegularFile).sorted().toList();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static String read(Path file) {
    try {
      return Files.readString(file).replace("\r\n", "\n");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static int latest(Path root) {
    int version = 1;
    while (Files.isDirectory(root.resolve("migrations/" + (version + 1)))) {
      version++;
    }
    return version;
  }

  private static List<String> digests(Path base, String directory) {
    return files(base.resolve(directory)).stream()
        .filter(file -> !file.toString().endsWith(".md"))
        .map(file -> base.relativize(file).toString().replace('\\', '/') + " " + digest(read(file)))
        .toList();
  }

  private static String digest(String text) {
    try {
      return HexFormat.of()
          .formatHex(MessageDigest.getInstance("SHA-256").digest(text.getBytes(UTF_8)));
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }
}
