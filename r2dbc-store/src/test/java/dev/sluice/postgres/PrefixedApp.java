package dev.sluice.postgres;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.CronEntry;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.Pauses;
import dev.sluice.Sluice;
import dev.sluice.Worker;
import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.time.Duration;
import java.time.Instant;
import java.util.Optional;
import reactor.core.publisher.Mono;

/** An application with a queue prefix, which runs on 0.1.0 too. It answers each line of input. */
final class PrefixedApp {
  static final long STEP = 100;
  static final JobType<Long> TICK = JobType.of("tick", Long.class);
  static final JobType<String> HELD = JobType.of("held", String.class);
  static final JobType<String> UNIQUE =
      JobType.of("unique", String.class).limit(Limit.unfinished(1).per(key -> key));
  static final JobType<String> SINGLE =
      JobType.of("single", String.class).limit(Limit.running(1).per(key -> key));
  static final JobType<String> THROTTLED =
      JobType.of("throttled", String.class).limit(Limit.starts(1, Duration.ofHours(1)));

  private PrefixedApp() {}

  static Sluice.Builder configure(Sluice.Builder builder, String prefix) {
    return builder
        .queuePrefix(prefix)
        .lease(Duration.ofSeconds(3))
        .cron(
            CronEntry.of(
                "often",
                last -> Optional.of(Instant.ofEpochMilli((last.toEpochMilli() / STEP + 1) * STEP)),
                tick -> TICK.with(tick.toEpochMilli())))
        .cron("switched", "@yearly", HELD.with("a"))
        .handle(TICK, job -> Mono.empty())
        .handle(HELD, job -> Mono.empty())
        .handle(THROTTLED, job -> Mono.empty())
        .handle(SINGLE, job -> Mono.never());
  }

  public static void main(String[] args) throws IOException {
    try (PostgresStore store =
            PostgresStore.builder(System.getenv("SLUICE_URL")).schema(args[0]).build();
        Sluice sluice = configure(Sluice.builder(store), args[1]).build()) {
      sluice.migrate().block();
      Worker worker = sluice.worker("*");
      worker.run().subscribe();
      BufferedReader input = new BufferedReader(new InputStreamReader(System.in, UTF_8));
      for (String line = input.readLine(); line != null; line = input.readLine()) {
        String[] words = line.split(" ", -1);
        Mono<?> answer =
            switch (words[0]) {
              case "pause" -> sluice.pauses().pause(Pauses.Scope.TYPE, words[1]);
              case "disable" -> sluice.crons().disable(words[1]);
              case "stop" -> worker.stop(Duration.ZERO);
              case "unique" -> enqueue(sluice, UNIQUE, words[1]);
              case "single" -> enqueue(sluice, SINGLE, words[1]);
              default -> enqueue(sluice, THROTTLED, words[1]);
            };
        System.out.println(answer.map(String::valueOf).defaultIfEmpty("done").block());
      }
    }
  }

  private static Mono<String> enqueue(Sluice sluice, JobType<String> type, String key) {
    return sluice
        .enqueue(type.with(key))
        .map(result -> result.accepted() ? "" + result.id() : "refused");
  }
}
