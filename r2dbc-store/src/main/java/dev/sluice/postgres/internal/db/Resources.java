package dev.sluice.postgres.internal.db;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;

/** The SQL files in this jar. Reading one blocks. */
final class Resources {
  private Resources() {}

  static String read(String path) {
    try (InputStream in = Resources.class.getResourceAsStream("/dev/sluice/postgres/" + path)) {
      if (in == null) {
        throw new IllegalStateException(
            "The resource dev/sluice/postgres/" + path + " is missing from the class path");
      }
      return new String(in.readAllBytes(), StandardCharsets.UTF_8).replace("\r\n", "\n");
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
