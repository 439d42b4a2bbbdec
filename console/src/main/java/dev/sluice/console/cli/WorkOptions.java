package dev.sluice.console.cli;

import dev.sluice.Retention;
import dev.sluice.Sluice;
import dev.sluice.StoreException;
import dev.sluice.Worker;
import dev.sluice.postgres.PostgresStore;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Stack;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.IParameterConsumer;
import picocli.CommandLine.MissingParameterException;
import picocli.CommandLine.Model.ArgSpec;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import reactor.core.publisher.Mono;

/** The options of a worker, in the foreground or the background, and what they build. */
final class WorkOptions {
  @Option(
      names = "--queues",
      paramLabel = "POOLS",
      parameterConsumer = PoolSyntax.class,
      description = "Queues and pools, as in 'mail:200;*:50'. Default: *.")
  String queues = "*";

  @Option(
      names = "--concurrency",
      paramLabel = "N",
      description = "For each pool that has no :n. Default: 100.")
  @Nullable Integer concurrency;

  @Option(
      names = "--poll-interval",
      paramLabel = "DURATION",
      description = "How often to look for jobs unprompted.")
  @Nullable Duration pollInterval;

  @Option(
      names = "--shutdown-timeout",
      paramLabel = "DURATION",
      description = "How long running jobs get at a stop. Default: 25s.")
  Duration shutdownTimeout = Duration.ofSeconds(25);

  @Option(
      names = "--idle-timeout",
      paramLabel = "DURATION",
      description = "Exit after this long with no job.")
  @Nullable Duration idleTimeout;

  @Option(names = "--drain", description = "Exit when no job is due or running.")
  boolean drain;

  @Option(names = "--cron", paramLabel = "JSON", description = "More cron entries.")
  @Nullable String cron;

  @Option(names = "--no-cron", description = "Leave cron to other workers.")
  boolean noCron;

  @Option(
      names = "--cron-catch-up",
      paramLabel = "DURATION",
      description = "How old a missed tick may be and still be made up. Default: 5m.")
  @Nullable Duration cronCatchUp;

  @Option(
      names = "--retention",
      paramLabel = "DURATION",
      description = "How long finished jobs are kept. Default: 14d.")
  @Nullable Duration retention;

  @Option(
      names = "--failure-retention",
      paramLabel = "DURATION",
      description = "With --retention, another time for discarded and cancelled jobs.")
  @Nullable Duration failureRetention;

  @Option(
      names = "--clean-up-interval",
      paramLabel = "DURATION",
      description = "How often older jobs are removed. Default: 1m.")
  @Nullable Duration cleanUpInterval;

  @Option(names = "--no-notify", description = "Poll, and do not LISTEN.")
  boolean noNotify;

  @Option(
      names = "--listen-url",
      paramLabel = "URL",
      description = "A direct URL for LISTEN, when --url is a pooler's.")
  @Nullable String listenUrl;

  @Option(names = "--pool-size", paramLabel = "N", description = "Connections in the pool.")
  @Nullable Integer poolSize;

  @Option(names = "--migrate", description = "Migrate the schema first.")
  boolean migrate;

  @Option(names = "--probe-port", paramLabel = "N", description = "Serve /status on this port.")
  @Nullable Integer probePort;

  @Option(
      names = "--probe-host",
      paramLabel = "ADDRESS",
      description = "The probes' address. Default: 0.0.0.0.")
  String probeHost = "0.0.0.0";

  /** The engine of a worker. It does not touch the database. */
  Database open(RootCommand root, List<WorkSetup> setups) {
    if (setups.isEmpty() && cron == null) {
      throw CommandException.mistake(
          "A worker needs your application's handlers. Call SluiceCli.run from its main method, or"
              + " put a class on the class path that is named in META-INF/services/"
              + WorkSetup.class.getName());
    }
    if (failureRetention != null && retention == null) {
      // The default in its place could remove successes that the application's code keeps.
      throw CommandException.mistake(
          "--failure-retention needs --retention too, which says how long successes are kept");
    }
    if (probePort != null) {
      Values.within("--probe-port", probePort, 0, 65_535);
    }
    return Database.open(
        store(root),
        (sluice, store) -> {
          setups.forEach(setup -> setup.configure(sluice, store));
          Optional.ofNullable(pollInterval).ifPresent(sluice::pollInterval);
          Optional.ofNullable(cron).ifPresent(sluice::cronJson);
          Optional.ofNullable(cronCatchUp).ifPresent(sluice::cronCatchUp);
          Optional.ofNullable(cleanUpInterval).ifPresent(sluice::cleanUpInterval);
          if (retention != null) {
            sluice.retention(
                Retention.keep(retention, Objects.requireNonNullElse(failureRetention, retention)));
          }
        });
  }

  private PostgresStore store(RootCommand root) {
    PostgresStore.Builder store = root.store().notifications(!noNotify);
    Optional.ofNullable(listenUrl).ifPresent(store::listenUrl);
    Optional.ofNullable(poolSize).ifPresent(store::poolSize);
    return store.build();
  }

  Worker worker(Sluice sluice) {
    Worker worker = sluice.worker(pools());
    Optional.ofNullable(idleTimeout).ifPresent(worker::stopWhenIdle);
    return noCron ? worker.withoutCron() : worker;
  }

  String pools() {
    if (concurrency == null) {
      return queues;
    }
    String size = ":" + Values.within("--concurrency", concurrency, 1, Integer.MAX_VALUE);
    return Arrays.stream(queues.split(";", -1))
        .map(pool -> pool.isBlank() || pool.contains(":") ? pool : pool + size)
        .collect(Collectors.joining(";"));
  }

  /** Fails for what waiting cannot mend. An outage is left to the worker, which rides it out. */
  void prepareSchema(RootCommand root, Sluice sluice) {
    Mono<Boolean> current =
        migrate
            ? sluice.migrate().thenReturn(true)
            : sluice
                .isSchemaCurrent()
                .onErrorReturn(e -> e instanceof StoreException store && store.isTemporary(), true);
    if (!root.await("Connecting", current)) {
      throw Database.schemaNotCurrent(root.schema);
    }
  }

  /** Lets {@code --queues -heavy} through, which would otherwise be read as {@code -h}. */
  static final class PoolSyntax implements IParameterConsumer {
    @Override
    @SuppressWarnings("JdkObsolete") // Picocli's interface has the Stack.
    public void consumeParameters(Stack<String> args, ArgSpec option, CommandSpec command) {
      if (args.isEmpty() || args.peek().startsWith("--")) {
        throw new MissingParameterException(
            command.commandLine(), option, "--queues needs a value, such as 'mail:200;*:50'");
      }
      option.setValue(args.pop());
    }
  }
}
