package dev.sluice.examples;

import dev.sluice.BatchInfo;
import dev.sluice.EnqueueResult;
import dev.sluice.Job;
import dev.sluice.JobBatch;
import dev.sluice.JobType;
import dev.sluice.Limit;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import java.io.IOException;
import java.net.URI;
import java.time.Duration;
import java.util.List;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.netty.http.client.HttpClient;

/**
 * Crawls sites without leaning on any: two requests at once and ten a second for each host, however
 * many processes crawl. A page that waits for its turn holds no worker and spends no attempt.
 */
public final class PoliteCrawler {
  record Page(URI url) {
    String host() {
      return url.getAuthority();
    }
  }

  static final JobType<Page> FETCH =
      JobType.of("fetch", Page.class)
          .limit(Limit.running(2).per(Page::host))
          .limit(Limit.starts(10, Duration.ofSeconds(1)).per(Page::host))
          // A page that many others link to is fetched once a day.
          .limit(Limit.enqueues(1, Duration.ofDays(1)).<Page>per(page -> page.url().toString()));

  private static final HttpClient HTTP = HttpClient.create();

  public static void main(String[] args) {
    try (SampleSite first = new SampleSite(15);
        SampleSite second = new SampleSite(15)) {
      ThrowawayStore.print(
          store -> {
            long pages = crawl(store, List.of(first.home(), second.home()));
            return "Fetched %d pages%n%s%n%s".formatted(pages, first, second);
          });
    }
  }

  /** Crawls until no page is left, and returns how many were fetched. */
  static long crawl(PostgresStore store, List<URI> homes) {
    try (Sluice sluice = Sluice.builder(store).handle(FETCH, PoliteCrawler::fetch).build()) {
      List<Job<Page>> seeds = homes.stream().map(home -> FETCH.with(new Page(home))).toList();
      Mono<BatchInfo> finished =
          sluice.enqueueBatch(JobBatch.of(seeds)).flatMap(all -> sluice.batches().await(all.id()));
      sluice.migrate().block();
      sluice.worker("*:100").run().subscribe();
      return finished.map(BatchInfo::succeeded).blockOptional().orElseThrow();
    }
  }

  private static Flux<EnqueueResult> fetch(RunningJob<Page> job) {
    URI url = job.args().url();
    return HTTP.get()
        .uri(url)
        .responseSingle(
            (response, body) ->
                response.status().code() == 200
                    ? body.asString()
                    : Mono.error(new IOException(url + " answered " + response.status())))
        .flatMapIterable(text -> text.lines().map(url::resolve).toList())
        .filter(link -> job.args().host().equals(link.getAuthority()))
        .concatMap(link -> job.addToBatch(FETCH.with(new Page(link))));
  }

  private PoliteCrawler() {}
}
