package dev.sluice.testbed;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.PrintStream;

/** Reaches whoever watches the build: Surefire sends {@code System.err} to a file, but not this. */
final class BuildConsole {
  private static final PrintStream ERR =
      new PrintStream(new FileOutputStream(FileDescriptor.err), true, UTF_8);

  private BuildConsole() {}

  static void say(String line) {
    ERR.println(line);
  }
}
