package dev.sluice.postgres.internal.db;

import io.r2dbc.spi.Batch;
import io.r2dbc.spi.Connection;
import io.r2dbc.spi.ConnectionMetadata;
import io.r2dbc.spi.IsolationLevel;
import io.r2dbc.spi.Readable;
import io.r2dbc.spi.Statement;
import io.r2dbc.spi.TransactionDefinition;
import io.r2dbc.spi.ValidationDepth;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;
import org.reactivestreams.Publisher;

/**
 * A caller's connection that answers on the calling thread, as JDBC's does. It stands wherever an
 * R2DBC connection can be joined, and gets the same statements, so no write needs code of its own.
 *
 * <p>{@link Pipelines} calls it one statement at a time, on a thread that may block.
 */
public abstract class BlockingConnection implements Connection {
  /** The same object for all that stand for one connection. */
  protected abstract Object identity();

  /**
   * Runs a statement and reads its rows, if it has any.
   *
   * @param parameters one for each {@code $n}. A {@link Class} stands for a null of that type.
   * @throws io.r2dbc.spi.R2dbcException as the R2DBC driver would
   */
  protected abstract <T> List<T> query(
      String sql, List<Object> parameters, Function<Readable, T> reader);

  private static UnsupportedOperationException notR2dbc() {
    return new UnsupportedOperationException(
        "This transaction is a JDBC one, so run your own SQL on its JDBC connection");
  }

  @Override
  public final Publisher<Void> beginTransaction() {
    throw notR2dbc();
  }

  @Override
  public final Publisher<Void> beginTransaction(TransactionDefinition definition) {
    throw notR2dbc();
  }

  @Override
  public final Publisher<Void> close() {
    throw notR2dbc();
  }

  @Override
  public final Publisher<Void> commitTransaction() {
    throw notR2dbc();
  }

  @Override
  public final Batch createBatch() {
    throw notR2dbc();
  }

  @Override
  public final Publisher<Void> createSavepoint(String name) {
    throw notR2dbc();
  }

  @Override
  public final Statement createStatement(String sql) {
    throw notR2dbc();
  }

  @Override
  public final ConnectionMetadata getMetadata() {
    throw notR2dbc();
  }

  @Override
  public final IsolationLevel getTransactionIsolationLevel() {
    throw notR2dbc();
  }

  @Override
  public final Publisher<Void> releaseSavepoint(String name) {
    throw notR2dbc();
  }

  @Override
  public final Publisher<Void> rollbackTransaction() {
    throw notR2dbc();
  }

  @Override
  public final Publisher<Void> rollbackTransactionToSavepoint(String name) {
    throw notR2dbc();
  }

  @Override
  public final Publisher<Void> setAutoCommit(boolean autoCommit) {
    throw notR2dbc();
  }

  @Override
  public final Publisher<Void> setLockWaitTimeout(Duration timeout) {
    throw notR2dbc();
  }

  @Override
  public final Publisher<Void> setStatementTimeout(Duration timeout) {
    throw notR2dbc();
  }

  @Override
  public final Publisher<Void> setTransactionIsolationLevel(IsolationLevel level) {
    throw notR2dbc();
  }

  @Override
  public final Publisher<Boolean> validate(ValidationDepth depth) {
    throw notR2dbc();
  }
}
