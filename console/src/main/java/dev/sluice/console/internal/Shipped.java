package dev.sluice.console.internal;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;

/** Reads the files that ship in the jar. It blocks, so it is called only while building. */
final class Shipped {
  private Shipped() {}

  static String text(String name) {
    try (InputStream in = Shipped.class.getResourceAsStream(name)) {
      if (in == null) {
        throw new IllegalStateException(
            "The dashboard's file "
                + name
                + " is missing; keep sluice-console's resources when repackaging it");
      }
      return new String(in.readAllBytes(), StandardCharsets.UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot read the dashboard's file " + name, e);
    }
  }
}
