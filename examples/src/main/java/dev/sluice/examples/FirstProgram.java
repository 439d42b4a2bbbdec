package dev.sluice.examples;

import dev.sluice.JobType;
import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import io.r2dbc.spi.Connection;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** Signs a user up and welcomes them. Its one argument is a database's URL. */
public final class FirstProgram {
  record Welcome(long userId) {}

  static final JobType<Welcome> WELCOME = JobType.of("welcome", Welcome.class);

  public static void main(String[] args) {
    try (PostgresStore store = PostgresStore.connect(args[0]);
        Sluice sluice = Sluice.builder(store).handle(WELCOME, job -> greet(job.args())).build()) {
      sluice.migrate().block();

      // The user and the job commit together, or neither does.
      store
          .inTransaction(
              connection ->
                  insertUser(connection)
                      .flatMap(id -> sluice.enqueue(WELCOME.with(new Welcome(id)))))
          .block();

      // At most 500 jobs at once. drain() ends when none is left; run() goes on.
      sluice.worker("*:500").drain().blockLast();
    }
  }

  static Mono<Void> greet(Welcome welcome) {
    return Mono.fromRunnable(() -> System.out.println("Welcome, user " + welcome.userId()));
  }

  static Mono<Long> insertUser(Connection connection) {
    String sql =
        """
        create table if not exists example_users (id bigserial primary key);
        insert into example_users default values returning id""";
    return Flux.from(connection.createStatement(sql).execute())
        .concatMap(result -> result.map(row -> row.get("id", Long.class)))
        .single();
  }

  private FirstProgram() {}
}
