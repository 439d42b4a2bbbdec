package dev.sluice.conformance;

import static dev.sluice.conformance.Waits.get;

import dev.sluice.Sluice;
import dev.sluice.internal.engine.Engine;
import dev.sluice.internal.store.Storage;
import dev.sluice.postgres.PostgresStore;
import dev.sluice.testbed.Sql;
import dev.sluice.testbed.TestDatabase;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import reactor.core.publisher.Mono;

/**
 * One schema and store for the whole suite, emptied for each test: a migration and new connections
 * would take longer than most tests do.
 */
final class PostgresSubject implements Subject {
  private static final String INVARIANTS = read("invariants.sql");

  private static final String EMPTY = read("empty.sql");
  private static final PostgresSubject SHARED = new PostgresSubject(TestDatabase.url());

  final PostgresStore store;
  private final Storage storage;
  private final Sql server;

  PostgresSubject(String url) {
    store = PostgresStore.builder(url).schema(TestDatabase.newSchema()).build();
    storage = ((Engine) Sluice.builder(store).build()).storage();
    server = Sql.at(url);
    get(storage.schema().migrate());
  }

  static PostgresSubject emptied() {
    return SHARED.empty();
  }

  PostgresSubject empty() {
    OpenTransaction.rollBackLeftovers();
    server.execute(inSchema(EMPTY));
    return this;
  }

  /** Runs SQL in which {@code sluice.} stands for this schema, and returns its first column. */
  List<String> query(String sql) {
    return server.texts(inSchema(sql));
  }

  String inSchema(String sql) {
    return sql.replace("sluice.", store.schema() + ".");
  }

  @Override
  public Storage storage() {
    return storage;
  }

  @Override
  public Sluice.Builder builder() {
    return Sluice.builder(store);
  }

  @Override
  public <T> Mono<T> inTransaction(Mono<T> work) {
    return store.inTransaction(connection -> work);
  }

  @Override
  public List<String> privateFaults() {
    return query(INVARIANTS);
  }

  private static String read(String name) {
    try (InputStream sql = PostgresSubject.class.getResourceAsStream(name)) {
      return new String(sql.readAllBytes(), StandardCharsets.UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
