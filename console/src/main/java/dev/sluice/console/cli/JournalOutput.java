package dev.sluice.console.cli;

import dev.sluice.JournalEntry;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.List;
import tools.jackson.databind.node.ArrayNode;
import tools.jackson.databind.util.RawValue;

/** A durable job's journal, for people and for scripts. */
final class JournalOutput {
  private JournalOutput() {}

  static void print(List<JournalEntry> journal, Terminal terminal) {
    if (journal.isEmpty()) {
      return;
    }
    Table table = new Table().row("ENTRY", "KIND", "STATE", "STARTED", "TOOK", "DETAIL");
    for (JournalEntry entry : journal) {
      table.row(
          entry.name(),
          entry.kind().text(),
          entry.state().text(),
          entry.startedAt(),
          entry.endedAt().<Object>map(end -> Duration.between(entry.startedAt(), end)).orElse(""),
          detail(entry));
    }
    terminal.print("");
    table.print(terminal);
  }

  static void addTo(ArrayNode json, List<JournalEntry> journal) {
    for (JournalEntry entry : journal) {
      json.addObject()
          .put("name", entry.name())
          .put("kind", entry.kind().text())
          .put("state", entry.state().text())
          .put("startedAt", entry.startedAt().toString())
          .put("endedAt", entry.endedAt().map(Instant::toString).orElse(null))
          .put("until", entry.until().map(Instant::toString).orElse(null))
          .put("childId", entry.childId().stream().boxed().findAny().orElse(null))
          .put("error", entry.error().orElse(null))
          .putRawValue("value", new RawValue(entry.valueJson().orElse("null")));
    }
  }

  private static String detail(JournalEntry entry) {
    String child = entry.childId().isPresent() ? "job " + entry.childId().getAsLong() + " " : "";
    return child
        + entry
            .error()
            .or(entry::valueJson)
            .map(Table::excerpt)
            .or(() -> entry.until().map(time -> "until " + time.truncatedTo(ChronoUnit.SECONDS)))
            .orElse("");
  }
}
