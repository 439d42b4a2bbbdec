package dev.sluice.examples.docs;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Job;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import dev.sluice.test.InMemoryStore;
import dev.sluice.testbed.TestDatabase;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

class GuidesDocTest {
  private static final JobType<Long> SYNC = JobType.of("sync", Long.class);

  @Test
  void eachShardKeepsAndWorksItsOwnShopsJobs() {
    List<PostgresStore> stores = List.of(store(), store());
    Function<RunningJob<Long>, Mono<Void>> handler = job -> Mono.empty();

    List<Sluice> shards =
        stores.stream().map(store -> Sluice.builder(store).handle(SYNC, handler).build()).toList();
    Function<Long, Sluice> shardOf = shopId -> shards.get(Math.floorMod(shopId, shards.size()));
    Flux<Outcome> outcomes = Flux.fromIterable(shards).flatMap(shard -> shard.worker("*").run());

    try {
      shards.forEach(shard -> shard.migrate().block());
      Stream.of(1L, 2L, 3L).forEach(shop -> shardOf.apply(shop).enqueue(SYNC.with(shop)).block());
      outcomes.take(3).blockLast();

      assertThat(stores)
          .map(
              store ->
                  TestDatabase.sql()
                      .texts(
                          "select args::text from %s.jobs where state = 'succeeded' order by id"
                              .formatted(store.schema())))
          .containsExactly(List.of("2"), List.of("1", "3"));
    } finally {
      shards.forEach(Sluice::close);
      stores.forEach(PostgresStore::close);
    }
  }

  @Test
  void everySuggestedSetOfPoolsWorksAllThreeQueues() throws IOException {
    List<String> suggestions =
        Pattern.compile("(?m)^\\| `([^`]*:\\d+)` \\|")
            .matcher(Files.readString(Path.of("../docs/guides/queue-names.md")))
            .results()
            .map(row -> row.group(1))
            .toList();
    List<Job<Long>> jobs =
        Stream.of("within_30s", "within_5m", "within_8h").map(SYNC.with(1L)::queue).toList();

    try (Sluice sluice =
        Sluice.builder(InMemoryStore.create()).handle(SYNC, job -> Mono.empty()).build()) {
      assertThat(suggestions)
          .hasSize(3)
          .allSatisfy(
              pools -> {
                sluice.enqueueAll(jobs).block();
                assertThat(sluice.worker(pools).drain().count().block()).isEqualTo(3);
              });
    }
  }

  private static PostgresStore store() {
    return PostgresStore.builder(TestDatabase.url()).schema(TestDatabase.newSchema()).build();
  }
}
