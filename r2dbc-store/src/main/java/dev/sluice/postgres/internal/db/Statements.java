package dev.sluice.postgres.internal.db;

import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Collectors;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import reactor.util.context.ContextView;

/** The named statements of one schema. Each file is read on first use, off the caller's thread. */
final class Statements {
  private static final String HEADING = "-- name: ";

  private final SchemaName schema;
  private final Map<String, Mono<String>> loaded = new ConcurrentHashMap<>();

  Statements(SchemaName schema) {
    this.schema = schema;
  }

  Mono<String> named(String name) {
    Mono<String> known = loaded.get(name);
    return known != null
        ? known
        : Mono.defer(() -> loaded.containsKey(name) ? named(name) : load(name));
  }

  private Mono<String> load(String name) {
    String file = "sql/" + name.substring(0, name.indexOf('.')) + ".sql";
    Mono<String> read = Mono.fromCallable(() -> Resources.read(file));
    return Mono.deferContextual(
            context ->
                staysOnItsThread(context) ? read : read.subscribeOn(Schedulers.boundedElastic()))
        .flatMap(
            text -> {
              remember(text);
              Mono<String> found = loaded.get(name);
              return found != null
                  ? found
                  : Mono.error(new IllegalStateException(file + " has no statement " + name));
            });
  }

  /** The owner of a blocking transaction may commit as soon as its subscribe() has returned. */
  private static boolean staysOnItsThread(ContextView context) {
    return !Schedulers.isInNonBlockingThread()
        && context
            .<Transaction>getOrEmpty(Transaction.class)
            .filter(Transaction::blocks)
            .isPresent();
  }

  // Comments are left out because the driver scans the whole text each time it is run.
  private void remember(String file) {
    for (String section : file.split("(?m)^(?=" + HEADING + ")", -1)) {
      if (section.startsWith(HEADING)) {
        String name = section.substring(HEADING.length(), section.indexOf('\n')).strip();
        String sql =
            section
                .lines()
                .filter(line -> !line.stripLeading().startsWith("--"))
                .collect(Collectors.joining("\n"))
                .strip();
        loaded.put(name, Mono.just(schema.render(sql.replaceFirst(";$", ""))));
      }
    }
  }
}
