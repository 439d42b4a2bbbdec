package dev.sluice.examples;

import dev.sluice.postgres.PostgresStore;
import dev.sluice.testbed.LocalPostgres;
import java.util.function.Function;

/** Runs an example on an embedded PostgreSQL, which is deleted afterwards. */
final class ThrowawayStore {
  private ThrowawayStore() {}

  static void print(Function<PostgresStore, ?> example) {
    try (LocalPostgres server = LocalPostgres.launch();
        PostgresStore store = PostgresStore.connect(server.url())) {
      System.out.println(example.apply(store));
    }
  }
}
