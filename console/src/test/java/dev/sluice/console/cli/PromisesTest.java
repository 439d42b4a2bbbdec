package dev.sluice.console.cli;

import dev.sluice.testbed.Promises;
import dev.sluice.testbed.Signatures;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import picocli.CommandLine;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Model.OptionSpec;
import picocli.CommandLine.Model.PositionalParamSpec;

class PromisesTest {
  @Test
  void theJavaApiIsAsPromised() {
    Promises.of("java-console").check(Signatures.ofModule(SluiceCli.class));
  }

  @Test
  void theCommandsFlagsAndVariablesAreAsPromised() {
    CommandLine parser =
        new Invocation(Terminal.system(), List::of, (serves, verbose) -> {}).parser();
    List<String> offered = new ArrayList<>(usage(parser.getCommandSpec()));
    for (CommandLine subcommand : parser.getSubcommands().values()) {
      CommandSpec command = subcommand.getCommandSpec();
      offered.addAll(usage(command));
      for (OptionSpec option : Variables.options(command)) {
        offered.add(
            "%s %s is $%s"
                .formatted(
                    command.qualifiedName(),
                    option.longestName(),
                    Variables.name(command, option)));
      }
    }
    Promises.of("commands").check(offered);
  }

  private static List<String> usage(CommandSpec command) {
    List<String> lines = new ArrayList<>(List.of(command.qualifiedName()));
    for (PositionalParamSpec parameter : command.positionalParameters()) {
      lines.add(
          "%s: argument %s is %s"
              .formatted(command.qualifiedName(), parameter.index(), parameter.paramLabel()));
    }
    for (OptionSpec option : command.options()) {
      for (String name : option.names()) {
        lines.add(
            command.qualifiedName() + " " + name + (option.arity().min() > 0 ? " VALUE" : ""));
      }
    }
    return lines;
  }
}
