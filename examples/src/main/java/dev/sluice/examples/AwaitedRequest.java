package dev.sluice.examples;

import dev.sluice.JobInfo;
import dev.sluice.JobType;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import java.math.BigInteger;
import java.time.Duration;
import java.util.stream.IntStream;
import reactor.core.publisher.Mono;
import reactor.netty.DisposableServer;
import reactor.netty.http.client.HttpClient;
import reactor.netty.http.server.HttpServer;
import reactor.netty.http.server.HttpServerResponse;

/**
 * An endpoint that hands its work to a job and answers with the result. If that takes too long it
 * answers 202 instead, and the job goes on. A waiting request holds no thread and no connection to
 * the database.
 */
public final class AwaitedRequest {
  static final JobType<Integer> FACTORIAL =
      JobType.of("factorial", Integer.class).discardOn(IllegalArgumentException.class);

  public static void main(String[] args) {
    ThrowawayStore.print(
        store -> {
          try (Sluice sluice = engine(store)) {
            sluice.worker("*").run().subscribe();
            DisposableServer server = serve(sluice, Duration.ofSeconds(10));
            String answers = post(server, 20) + "\n" + post(server, -1);
            server.disposeNow();
            return answers;
          }
        });
  }

  static Sluice engine(PostgresStore store) {
    Sluice sluice =
        Sluice.builder(store)
            .handleBlocking(FACTORIAL, job -> job.result(factorial(job.args())))
            .build();
    sluice.migrate().block();
    return sluice;
  }

  static DisposableServer serve(Sluice sluice, Duration patience) {
    return HttpServer.create()
        .host("127.0.0.1")
        .route(
            routes ->
                routes.post(
                    "/factorials/{n}",
                    (request, response) ->
                        Mono.fromSupplier(() -> Integer.valueOf(request.param("n")))
                            .flatMap(n -> answer(sluice, n, patience))
                            .onErrorReturn(
                                NumberFormatException.class, new Answer(400, "Not a number"))
                            .flatMap(answer -> answer.send(response))))
        .bindNow();
  }

  private static Mono<Answer> answer(Sluice sluice, int n, Duration patience) {
    return sluice
        .enqueue(FACTORIAL.with(n))
        .flatMap(
            job ->
                sluice
                    .await(job.id())
                    .map(Answer::of)
                    .timeout(patience, Mono.just(new Answer(202, "Job " + job.id() + " goes on"))));
  }

  static String post(DisposableServer server, int n) {
    return HttpClient.create()
        .post()
        .uri("http://127.0.0.1:" + server.port() + "/factorials/" + n)
        .responseSingle(
            (response, body) -> body.asString().map(text -> response.status().code() + " " + text))
        .blockOptional()
        .orElseThrow();
  }

  private static BigInteger factorial(int n) {
    if (n < 0 || n > 100) {
      throw new IllegalArgumentException(n + " is not from 0 to 100");
    }
    return IntStream.rangeClosed(1, n)
        .mapToObj(BigInteger::valueOf)
        .reduce(BigInteger.ONE, BigInteger::multiply);
  }

  private record Answer(int status, String text) {
    /** {@code await} emits discarded and cancelled jobs too, which have no result. */
    static Answer of(JobInfo job) {
      return job.result(BigInteger.class)
          .map(result -> new Answer(200, result.toString()))
          .orElseGet(() -> new Answer(422, "Job " + job.id() + " gave no result"));
    }

    Mono<Void> send(HttpServerResponse response) {
      return response.status(status).sendString(Mono.just(text)).then();
    }
  }

  private AwaitedRequest() {}
}
