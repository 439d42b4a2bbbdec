package dev.sluice.testbed;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import java.net.SocketTimeoutException;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

@Tag("slow")
class FaultProxyTest {
  @AutoClose private final FaultProxy proxy = FaultProxy.to(TestDatabase.url());
  private final Sql proxied = Sql.at(proxy.url());

  @Test
  void cutsOnlyTheConnectionsThatSentAText() throws SQLException {
    try (Connection listening = proxied.connect();
        Connection other = proxied.connect()) {
      execute(listening, "LISTEN news");
      proxy.cut("LISTEN");
      assertThat(listening.isValid(5)).isFalse();
      assertThat(other.isValid(5)).isTrue();
    }
  }

  @Test
  void refusesNewConnectionsUntilHealed() {
    proxy.refuse();
    assertThatThrownBy(proxied::connect).hasMessageContaining("Cannot connect");
    proxy.heal();
    assertThat(proxied.number("select 1")).isOne();
  }

  @Test
  void swallowedRepliesLeaveTheClientWaitingThoughItsRequestRan() throws SQLException {
    String table = newTable();
    try (Connection connection = proxied.connect()) {
      connection.setNetworkTimeout(Runnable::run, 200);
      proxy.swallow(FaultProxy.Direction.TO_CLIENT);
      assertThatThrownBy(() -> execute(connection, "insert into " + table + " values (1)"))
          .hasRootCauseInstanceOf(SocketTimeoutException.class);
    }
    await().until(() -> TestDatabase.sql().number("select count(*) from " + table) == 1);
  }

  @Test
  void aDelayOutlastsAnImpatientClient() throws SQLException {
    try (Connection connection = proxied.connect()) {
      connection.setNetworkTimeout(Runnable::run, 100);
      proxy.delay(Duration.ofSeconds(5));
      assertThatThrownBy(() -> execute(connection, "select 1"))
          .hasRootCauseInstanceOf(SocketTimeoutException.class);
    }
  }

  @Test
  void losesTheReplyToAStatementThatWasPreparedEarlier() throws SQLException {
    String table = newTable();
    try (Connection connection = proxied.connect();
        var insert = connection.prepareStatement("insert into " + table + " values (1)")) {
      for (int i = 0; i < 10; i++) {
        insert.execute();
      }
      var lost = proxy.loseReplyTo("insert into");
      assertThatThrownBy(insert::execute).isInstanceOf(SQLException.class);
      assertThat(lost).succeedsWithin(Duration.ofSeconds(10));
    }
    assertThat(proxied.number("select count(*) from " + table)).isEqualTo(11);
  }

  private static String newTable() {
    String schema = TestDatabase.newSchema();
    TestDatabase.sql()
        .execute("create schema " + schema + "; create table " + schema + ".t (n int)");
    return schema + ".t";
  }

  private static void execute(Connection connection, String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.execute(sql);
    }
  }
}
