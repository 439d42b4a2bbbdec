package dev.sluice.console.cli;

import dev.sluice.Sluice;
import dev.sluice.postgres.PostgresStore;
import java.util.function.BiConsumer;

/** A store and the engine on it, which close together. */
record Database(PostgresStore store, Sluice sluice) implements AutoCloseable {
  static Database open(PostgresStore store, BiConsumer<Sluice.Builder, PostgresStore> setup) {
    try {
      Sluice.Builder builder = Sluice.builder(store);
      setup.accept(builder, store);
      return new Database(store, builder.build());
    } catch (RuntimeException e) {
      store.close();
      throw e;
    }
  }

  static CommandException schemaNotCurrent(String schema) {
    return CommandException.failure(
        "Schema \""
            + schema
            + "\" is missing, or is not at this version of Sluice; run: sluice migrate");
  }

  @Override
  public void close() {
    try (store) {
      sluice.close();
    }
  }
}
