package dev.sluice.examples;

import dev.sluice.EnqueueResult;
import dev.sluice.JobFilter;
import dev.sluice.JobInfo;
import dev.sluice.JobType;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Function;
import reactor.core.publisher.Mono;
import reactor.netty.DisposableServer;
import reactor.netty.http.client.HttpClient;
import reactor.netty.http.server.HttpServer;
import reactor.netty.http.server.HttpServerRequest;
import reactor.netty.http.server.HttpServerResponse;

/**
 * An order as one durable handler: charge the card, wait for the warehouse, then mail or refund. A
 * request enqueues it, a webhook signals it, and the customer follows it over server-sent events.
 */
public final class OrderFulfilment {
  /** What a customer has ordered. */
  public record Order(String number, int cents) {}

  /** What the payment provider answers. */
  public record Receipt(String id) {}

  /** What the warehouse sends. */
  public record Parcel(String tracking) {}

  static final JobType<Order> FULFIL = JobType.of("fulfil", Order.class);

  final List<String> ledger = new CopyOnWriteArrayList<>();
  private final Duration patience;

  OrderFulfilment(Duration patience) {
    this.patience = patience;
  }

  Mono<String> fulfil(RunningJob<Order> job) {
    return job.run("charge", Receipt.class, charge(job.args()))
        .flatMap(
            receipt ->
                job.awaitSignal("shipped", Parcel.class, patience)
                    .flatMap(parcel -> job.run("mail", mail(parcel)).thenReturn("shipped"))
                    .switchIfEmpty(job.run("refund", refund(receipt)).thenReturn("refunded")))
        .doOnNext(job::result);
  }

  static Mono<EnqueueResult> place(Sluice sluice, Order order) {
    return sluice.enqueue(FULFIL.with(order).key(order.number()));
  }

  static Mono<Long> shipped(Sluice sluice, String number, Parcel parcel) {
    return sluice.jobs().signal(JobFilter.all().type("fulfil").key(number), "shipped", parcel);
  }

  public static void main(String[] args) {
    ThrowawayStore.print(store -> String.join("\n", run(store, Duration.ofSeconds(2))));
  }

  /** Places two orders, of which the warehouse ships one, and returns what was seen and done. */
  static List<String> run(PostgresStore store, Duration patience) {
    OrderFulfilment shop = new OrderFulfilment(patience);
    try (Sluice sluice = Sluice.builder(store).handle(FULFIL, shop::fulfil).build()) {
      sluice.migrate().block();
      sluice.worker("*").run().subscribe();
      DisposableServer server = serve(sluice);
      HttpClient http = HttpClient.create().baseUrl("http://127.0.0.1:" + server.port());
      List<String> lines = new ArrayList<>();
      for (String path : List.of("/orders/41", "/orders/41", "/orders/41/shipped/P7")) {
        lines.add("POST " + path + ": " + post(http, path));
      }
      lines.addAll(follow(http, "41"));
      lines.add("POST /orders/42: " + post(http, "/orders/42"));
      lines.addAll(follow(http, "42"));
      server.disposeNow();
      lines.addAll(shop.ledger);
      return lines;
    }
  }

  static DisposableServer serve(Sluice sluice) {
    return HttpServer.create()
        .host("127.0.0.1")
        .route(
            routes ->
                routes
                    .post(
                        "/orders/{number}",
                        (request, response) ->
                            place(sluice, new Order(param(request, "number"), 4_990))
                                .flatMap(job -> response.status(job.accepted() ? 201 : 200).send()))
                    .post(
                        "/orders/{number}/shipped/{tracking}",
                        (request, response) ->
                            shipped(
                                    sluice,
                                    param(request, "number"),
                                    new Parcel(param(request, "tracking")))
                                .flatMap(taken -> response.status(taken > 0 ? 202 : 409).send()))
                    .get(
                        "/orders/{number}/events",
                        (request, response) -> events(sluice, param(request, "number"), response)))
        .bindNow();
  }

  private static Mono<Void> events(Sluice sluice, String number, HttpServerResponse response) {
    return sluice
        .jobs()
        .list(JobFilter.all().type("fulfil").key(number))
        .next()
        .map(job -> sluice.jobs().watch(job.id()).map(OrderFulfilment::status))
        .map(statuses -> statuses.distinctUntilChanged().map(status -> "data: " + status + "\n\n"))
        .map(events -> response.sse().sendString(events).then())
        .switchIfEmpty(Mono.fromSupplier(() -> response.sendNotFound()))
        .flatMap(Function.identity());
  }

  private static String status(JobInfo job) {
    return switch (job.state()) {
      case SUCCEEDED -> job.result(String.class).orElseThrow();
      case DISCARDED, CANCELLED -> "called off";
      case SCHEDULED -> "waiting";
      default -> "in hand";
    };
  }

  private Mono<Receipt> charge(Order order) {
    return note("charged order " + order.number()).thenReturn(new Receipt("R" + order.number()));
  }

  private Mono<Void> mail(Parcel parcel) {
    return note("mailed about parcel " + parcel.tracking());
  }

  private Mono<Void> refund(Receipt receipt) {
    return note("refunded receipt " + receipt.id());
  }

  private Mono<Void> note(String line) {
    return Mono.fromRunnable(() -> ledger.add(line));
  }

  private static String param(HttpServerRequest request, String name) {
    return Objects.requireNonNull(request.param(name));
  }

  private static int post(HttpClient http, String path) {
    return http.post().uri(path).response().blockOptional().orElseThrow().status().code();
  }

  private static List<String> follow(HttpClient http, String number) {
    String path = "/orders/" + number + "/events";
    String events =
        http.get().uri(path).responseContent().aggregate().asString().blockOptional().orElse("");
    return events.lines().filter(line -> !line.isEmpty()).map(line -> path + " " + line).toList();
  }
}
