package dev.sluice.console.cli;

import dev.sluice.JobFilter;
import java.util.ArrayList;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import tools.jackson.core.JacksonException;
import tools.jackson.databind.DeserializationFeature;
import tools.jackson.databind.JsonNode;

@Command(name = "signal", description = "Send a signal to unfinished jobs.")
final class SignalCommand extends Subcommand {
  @Parameters(index = "0", paramLabel = "NAME", description = "The signal's name.")
  String name = "";

  @Parameters(
      index = "1",
      arity = "0..1",
      paramLabel = "JSON",
      description = "Its value. Default: true.")
  String value = "true";

  @Option(names = "--id", paramLabel = "ID", split = ",", description = "Only these jobs.")
  List<Long> ids = new ArrayList<>();

  @Mixin FilterOptions filter = new FilterOptions();

  @Option(names = "--all", description = "Every unfinished job.")
  boolean all;

  @Override
  void run() {
    if (ids.isEmpty() && filter.isEmpty() && !all) {
      throw CommandException.mistake(
          "Say which jobs: give --id, a filter such as --type and --key, or --all");
    }
    JsonNode json = parse();
    try (Database database = root.open()) {
      JobFilter chosen = filter.narrow(ids.isEmpty() ? JobFilter.all() : JobFilter.ids(ids));
      long takers = root.await("Signalling", database.sluice().jobs().signal(chosen, name, json));
      root.reportCount("Signalled", takers);
      if (takers == 0 && (!ids.isEmpty() || filter.key != null)) {
        throw CommandException.failure(
            "No job took it: the job is unknown or finished, has had a signal of that name, or"
                + " its wait has timed out");
      }
    }
  }

  private JsonNode parse() {
    try {
      return Json.MAPPER
          .readerFor(JsonNode.class)
          .with(DeserializationFeature.FAIL_ON_TRAILING_TOKENS)
          .readValue(value);
    } catch (JacksonException | NumberFormatException malformed) {
      throw CommandException.mistake(
          "The value is not valid JSON; put text in double quotes, as in '\"parcel\"'");
    }
  }
}
