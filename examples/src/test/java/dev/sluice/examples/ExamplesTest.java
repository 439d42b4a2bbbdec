package dev.sluice.examples;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import dev.sluice.testbed.LocalPostgres;
import dev.sluice.testbed.TestDatabase;
import java.math.BigDecimal;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Flux;
import reactor.netty.DisposableServer;

@Tag("slow")
class ExamplesTest {
  private final String schema = TestDatabase.newSchema();

  @AutoClose
  private final PostgresStore store =
      PostgresStore.builder(TestDatabase.url()).schema(schema).build();

  @Test
  void firstProgramCommitsAUserAndWorksItsJob() {
    // It uses the default schema, which the shared server may have other uses for.
    try (LocalPostgres server = LocalPostgres.builder().durable(false).start()) {
      FirstProgram.main(new String[] {server.url()});
      FirstProgram.main(new String[] {server.url()});

      assertThat(
              server
                  .sql()
                  .texts(
                      "select j.state from example_users u"
                          + " join sluice.jobs j on (j.args ->> 'userId')::bigint = u.id"))
          .containsExactly("succeeded", "succeeded");
    }
  }

  @Test
  void crawlerFetchesEachPageOnceWithinEachHostsLimits() {
    try (SampleSite first = new SampleSite(15);
        SampleSite second = new SampleSite(15)) {
      assertThat(PoliteCrawler.crawl(store, List.of(first.home(), second.home()))).isEqualTo(30);

      for (SampleSite site : List.of(first, second)) {
        assertThat(site.requests()).isEqualTo(15);
        assertThat(site.mostAtOnce()).isBetween(1, 2);
        String shortestSpanOfElevenStarts =
            """
            select min(span) > interval '900 ms' from (
              select started_at - lag(started_at, 10) over (order by started_at) as span
              from %1$s.attempts a join %1$s.jobs j on j.id = a.job_id
              where starts_with(j.args ->> 'url', ?)) spans"""
                .formatted(schema);
        assertThat(
                TestDatabase.sql()
                    .text(shortestSpanOfElevenStarts, site.home().resolve("/").toString()))
            .startsWith("t");
      }
    }
  }

  @Test
  void importPublishesOnceEveryChunkIsStaged() {
    StagedImport prices = new StagedImport();

    assertThat(prices.run(store, Flux.range(1, 1200).map(item -> "item-" + item + ",2.50")))
        .isEqualTo("Published 1200 prices from 3 chunks");
    assertThat(prices.published()).containsEntry("item-1200", new BigDecimal("2.50"));
  }

  @Test
  void importWithOneBadLinePublishesNothing() {
    StagedImport prices = new StagedImport();
    Flux<String> lines = Flux.range(1, 1200).map(item -> item == 700 ? "x,free" : item + ",1");

    assertThat(prices.run(store, lines)).startsWith("Rejected");
    assertThat(prices.published()).isEmpty();
  }

  @Test
  void requestAnswersWithItsJobsResultOrLeavesTheJobToGoOn() {
    try (Sluice sluice = AwaitedRequest.engine(store)) {
      DisposableServer hasty = AwaitedRequest.serve(sluice, Duration.ofMillis(50));
      DisposableServer patient = AwaitedRequest.serve(sluice, Duration.ofMinutes(1));
      try {
        assertThat(AwaitedRequest.post(hasty, 5)).isEqualTo("202 Job 1 goes on");

        sluice.worker("*").run().subscribe();
        assertThat(AwaitedRequest.post(patient, 20)).isEqualTo("200 2432902008176640000");
        assertThat(AwaitedRequest.post(patient, -1)).startsWith("422 ");
        assertThat(sluice.await(1).block().result(Integer.class)).contains(120);
      } finally {
        hasty.disposeNow();
        patient.disposeNow();
      }
    }
  }

  @Test
  void workerHoldsNoMoreThanItsDownstreamTakes() {
    assertThat(SlowDownstream.run(store, 40)).isEqualTo(new SlowDownstream.Report(40, 4));
  }
}
