package dev.sluice.console.cli;

import dev.sluice.Jobs;
import dev.sluice.Pauses;
import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import reactor.core.publisher.Mono;

/** Begins or ends a pause of single jobs, or of a whole queue, type or label. */
abstract class HoldCommand extends Subcommand {
  private final boolean hold;

  @Parameters(paramLabel = "ID", arity = "0..*", description = "Single jobs.")
  List<Long> ids = new ArrayList<>();

  @Option(names = "--queue", paramLabel = "NAME", description = "A queue, with its later jobs.")
  @Nullable String queue;

  @Option(names = "--type", paramLabel = "NAME", description = "A type, with its later jobs.")
  @Nullable String type;

  @Option(names = "--label", paramLabel = "LABEL", description = "A label, with its later jobs.")
  @Nullable String label;

  HoldCommand(boolean hold) {
    this.hold = hold;
  }

  @Override
  void run() {
    Map<Pauses.Scope, String> named = new EnumMap<>(Pauses.Scope.class);
    Optional.ofNullable(queue).ifPresent(name -> named.put(Pauses.Scope.QUEUE, name));
    Optional.ofNullable(type).ifPresent(name -> named.put(Pauses.Scope.TYPE, name));
    Optional.ofNullable(label).ifPresent(name -> named.put(Pauses.Scope.LABEL, name));
    if (named.size() + (ids.isEmpty() ? 0 : 1) != 1) {
      throw CommandException.mistake("Give ids, or exactly one of --queue, --type and --label");
    }
    try (Database database = root.open()) {
      Jobs jobs = database.sluice().jobs();
      if (named.isEmpty()) {
        new NamedJobs(root, jobs, ids).change(verb(), hold ? jobs::pause : jobs::resume);
      }
      named.forEach((scope, name) -> change(database.sluice().pauses(), scope, name));
    }
  }

  private void change(Pauses pauses, Pauses.Scope scope, String name) {
    String kind = scope.name().toLowerCase(Locale.ROOT);
    Mono<Void> change = hold ? pauses.pause(scope, name) : pauses.resume(scope, name);
    boolean wasPaused =
        root.await(
            hold ? "Pausing" : "Resuming",
            pauses
                .list()
                .any(pause -> pause.scope() == scope && pause.name().equals(name))
                .flatMap(change::thenReturn));
    String subject = kind + " \"" + name + "\"";
    root.report(
        wasPaused == hold
            ? "The " + subject + (hold ? " was already paused." : " was not paused.")
            : verb() + " " + subject + ".",
        Json.object().put("scope", kind).put("name", name).put("paused", hold));
  }

  private String verb() {
    return hold ? "Paused" : "Resumed";
  }

  @Command(name = "pause", description = "Hold jobs, a queue, a type or a label.")
  static final class Pause extends HoldCommand {
    Pause() {
      super(true);
    }
  }

  @Command(name = "resume", description = "End a pause.")
  static final class Resume extends HoldCommand {
    Resume() {
      super(false);
    }
  }
}
