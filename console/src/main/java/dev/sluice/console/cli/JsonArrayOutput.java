package dev.sluice.console.cli;

import tools.jackson.databind.JsonNode;

/** Prints an array as its elements come, one a line. */
final class JsonArrayOutput {
  private final Terminal terminal;
  private boolean started;

  JsonArrayOutput(Terminal terminal) {
    this.terminal = terminal;
  }

  void add(JsonNode element) {
    terminal.out().println(started ? "," : "[");
    terminal.out().print(SafeText.line(Json.write(element)));
    started = true;
  }

  /** Left out after a failure, so that a script cannot take a part for the whole. */
  void end() {
    terminal.out().println(started ? System.lineSeparator() + "]" : "[]");
  }
}
