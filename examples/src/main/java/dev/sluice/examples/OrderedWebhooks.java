package dev.sluice.examples;

import dev.sluice.Backoff;
import dev.sluice.Job;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import reactor.core.publisher.Mono;

/**
 * Each customer gets its webhooks in the order of their events. While one endpoint is down, its
 * later events wait for the retry, and the other customers get theirs.
 */
public final class OrderedWebhooks {
  record Event(String customer, int number) {}

  static final JobType<Event> DELIVER =
      JobType.of("deliver", Event.class)
          .orderedBy(Event::customer)
          .backoff(Backoff.fixed(Duration.ofMillis(200)));

  public static void main(String[] args) {
    ThrowawayStore.print(OrderedWebhooks::run);
  }

  static Map<String, List<Integer>> run(PostgresStore store) {
    Endpoints endpoints = new Endpoints();
    try (Sluice sluice =
        Sluice.builder(store).handle(DELIVER, job -> endpoints.post(job.args())).build()) {
      sluice.migrate().block();
      for (String customer : List.of("down", "up")) {
        List<Job<Event>> events =
            IntStream.rangeClosed(1, 5)
                .mapToObj(n -> DELIVER.with(new Event(customer, n)))
                .toList();
        sluice.enqueueAll(events).block();
      }
      sluice
          .worker("*")
          .run()
          .filter(outcome -> outcome.kind() == Outcome.Kind.SUCCEEDED)
          .take(10)
          .blockLast();
      return endpoints.received;
    }
  }

  /** The customers' servers, one of which fails its first two calls. */
  private static final class Endpoints {
    private final AtomicInteger outage = new AtomicInteger(2);
    private final Map<String, List<Integer>> received =
        new TreeMap<>(
            Map.of("down", new CopyOnWriteArrayList<>(), "up", new CopyOnWriteArrayList<>()));

    Mono<Void> post(Event event) {
      if (event.customer().equals("down") && outage.getAndDecrement() > 0) {
        return Mono.error(new IOException("503 Service Unavailable"));
      }
      return Mono.justOrEmpty(received.get(event.customer()))
          .doOnNext(numbers -> numbers.add(event.number()))
          .then();
    }
  }

  private OrderedWebhooks() {}
}
