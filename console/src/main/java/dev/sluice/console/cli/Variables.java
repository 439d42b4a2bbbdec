package dev.sluice.console.cli;

import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.TypeConversionException;

/**
 * The {@code SLUICE_} variable of each option. Options of one command carry its name, so that a
 * variable meant for {@code enqueue} can never widen or narrow a {@code cancel}.
 *
 * <p>Picocli's own defaults would not do: they expand <code>${...}</code> in a password, and a flag
 * whose default is true means false.
 */
final class Variables {
  private static final Set<String> WORKER_COMMANDS = Set.of("work", "start", "stop", "restart");

  private Variables() {}

  static List<OptionSpec> options(CommandSpec command) {
    return command.options().stream()
        .filter(option -> !option.usageHelp() && !option.versionHelp())
        .toList();
  }

  static String name(CommandSpec command, OptionSpec option) {
    boolean shared = option.inherited() || WORKER_COMMANDS.contains(command.name());
    String words = (shared ? "" : command.name() + "-") + option.longestName().substring(2);
    return "SLUICE_" + words.toUpperCase(Locale.ROOT).replace('-', '_');
  }

  /** Fills in the options that no argument gave. An empty variable counts as unset. */
  static void apply(ParseResult root, Map<String, String> environment) {
    ParseResult parsed = root.subcommand();
    for (OptionSpec option : options(parsed.commandSpec())) {
      String name = name(parsed.commandSpec(), option);
      String text = environment.getOrDefault(name, "");
      boolean given =
          parsed.hasMatchedOption(option.longestName())
              || root.hasMatchedOption(option.longestName());
      if (!given && !text.isEmpty()) {
        try {
          option.setValue(read(option, text));
        } catch (TypeConversionException e) {
          throw CommandException.mistake(name + ": " + e.getMessage());
        }
      }
    }
  }

  /** The variables that give another process the values that these options have now. */
  static Map<String, String> export(CommandSpec command) {
    Map<String, String> variables = new HashMap<>();
    for (OptionSpec option : options(command)) {
      Object value = option.getValue();
      variables.put(name(command, option), Objects.toString(value, ""));
    }
    return variables;
  }

  static void mentionInHelp(CommandLine parser) {
    for (CommandLine subcommand : parser.getSubcommands().values()) {
      CommandSpec command = subcommand.getCommandSpec();
      String names =
          options(command).stream()
              .map(option -> name(command, option))
              .collect(Collectors.joining(" "));
      command.usageMessage().footer("%nEach option has a variable: " + names);
    }
  }

  private static Object read(OptionSpec option, String text) {
    Class<?> type = option.auxiliaryTypes()[0];
    return option.isMultiValue()
        ? Arrays.stream(text.split(",", -1)).map(part -> Values.read(type, part.strip())).toList()
        : Values.read(type, text);
  }
}
