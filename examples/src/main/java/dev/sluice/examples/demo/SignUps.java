package dev.sluice.examples.demo;

import dev.sluice.Backoff;
import dev.sluice.JobType;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import io.r2dbc.spi.Connection;
import java.time.Duration;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.netty.http.server.HttpServerRequest;
import reactor.netty.http.server.HttpServerResponse;

/** The request handler: a user and the job that welcomes them commit together, or neither does. */
final class SignUps {
  record Welcome(long userId) {}

  static final JobType<Welcome> WELCOME =
      JobType.of("welcome", Welcome.class)
          .queue("mail")
          .backoff(Backoff.exponential(Duration.ofMillis(200), Duration.ofSeconds(2)));

  static final int CREATED = 201;
  static final int DECLINED = 402;

  private final PostgresStore store;
  private final Sluice sluice;
  private final String insertUser;

  SignUps(PostgresStore store, Sluice sluice, String schema) {
    this.store = store;
    this.sluice = sluice;
    insertUser = "insert into " + schema + ".demo_users (email) values ($1) returning id";
  }

  static String table(String schema) {
    return "create table " + schema + ".demo_users (id bigserial primary key, email text not null)";
  }

  /** The body is an email address. */
  Mono<Void> handle(HttpServerRequest request, HttpServerResponse response) {
    return request
        .receive()
        .aggregate()
        .asString()
        .flatMap(email -> signUp(email).thenReturn(CREATED))
        .onErrorReturn(CardDeclinedException.class, DECLINED)
        .defaultIfEmpty(400)
        .flatMap(status -> response.status(status).send());
  }

  private Mono<Void> signUp(String email) {
    return store.inTransaction(
        connection ->
            insertUser(connection, email)
                .flatMap(id -> sluice.enqueue(WELCOME.with(new Welcome(id))))
                .then(chargeCard(email)));
  }

  private Mono<Long> insertUser(Connection connection, String email) {
    return Flux.from(connection.createStatement(insertUser).bind(0, email).execute())
        .flatMap(result -> result.map(row -> row.get(0)))
        .cast(Long.class)
        .single();
  }

  /** Comes after the enqueue, so that a failure has a job to roll back. */
  private static Mono<Void> chargeCard(String email) {
    return email.startsWith("declined") ? Mono.error(CardDeclinedException::new) : Mono.empty();
  }

  private static final class CardDeclinedException extends RuntimeException {
    private static final long serialVersionUID = 1;
  }
}
