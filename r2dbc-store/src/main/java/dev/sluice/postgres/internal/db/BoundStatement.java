package dev.sluice.postgres.internal.db;

import io.r2dbc.spi.Connection;
import io.r2dbc.spi.Readable;
import io.r2dbc.spi.Statement;
import java.util.List;
import java.util.function.Function;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** A statement that is ready to send: its text, its parameters, and how to read a row. */
record BoundStatement<T>(String text, List<Object> parameters, Function<Readable, T> reader) {
  /** Sends it once subscribed, and emits when every row has arrived. */
  Mono<List<T>> rows(Connection connection) {
    if (connection instanceof BlockingConnection blocking) {
      List<Object> values = parameters.stream().map(BoundStatement::plain).toList();
      return Mono.fromSupplier(() -> blocking.query(text, values, reader));
    }
    // A fetch size in the application's factory would cost a round trip for each batch of rows.
    Statement statement = connection.createStatement(text).fetchSize(0);
    for (int i = 0; i < parameters.size(); i++) {
      if (parameters.get(i) instanceof Null missing) {
        statement.bindNull(i, missing.type());
      } else if (parameters.get(i) instanceof Encoding.Lossy lossy) {
        statement.bind(i, lossy.text());
      } else {
        statement.bind(i, parameters.get(i));
      }
    }
    return Flux.from(statement.execute()).concatMap(result -> result.map(reader)).collectList();
  }

  /** Runs a statement that has no parameters, for its effect. */
  static Mono<Void> execute(Connection connection, String text) {
    if (connection instanceof BlockingConnection blocking) {
      return Mono.fromRunnable(() -> blocking.query(text, List.of(), row -> true));
    }
    return Flux.from(connection.createStatement(text).fetchSize(0).execute())
        .concatMap(result -> result.getRowsUpdated())
        .then();
  }

  private static Object plain(Object parameter) {
    if (parameter instanceof Null missing) {
      return missing.type();
    }
    return parameter instanceof Encoding.Lossy lossy ? lossy.text() : parameter;
  }

  /** A parameter that is null. */
  record Null(Class<?> type) {}
}
