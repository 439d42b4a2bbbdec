package dev.sluice.postgres;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.testbed.Promises;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.StringJoiner;
import java.util.regex.Pattern;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.postgresql.PGConnection;
import org.postgresql.PGNotification;

/**
 * What a 0.1.0 node needs of today's schema: its statements, the text of a claim, and the
 * notifications. The tests send the node's own statements, and none of today's Java.
 */
class OldNodePromisesTest extends OnPostgres {
  private static final Pattern STATEMENT = Pattern.compile("(?s)-- name: (\\S+)\n(.+?)(?:\n\n|$)");
  private static final Pattern CALL = Pattern.compile("sluice\\.(\\w+)\\(");
  private static final String LONG_AGO = "2001-02-03T04:05:06.789Z";
  private static final long OWNER = 77;

  private final Map<String, String> statements = new LinkedHashMap<>();
  private final List<String> offered = new ArrayList<>();
  private Connection node;
  private long serial;

  @BeforeEach
  void connect() throws IOException, SQLException {
    client();
    node = closing(sql.connect());
    String text = Files.readString(Path.of("../promises/node-statements.sql")).replace("\r", "");
    STATEMENT.matcher(text).results().forEach(it -> statements.put(it.group(1), it.group(2)));
    for (Map.Entry<String, String> statement : statements.entrySet()) {
      String body =
          statement
              .getValue()
              .replace("sluice.", schema + ".")
              .replace("{channel}", "'sluice_" + schema + "'");
      run("prepare \"%s\" as %s".formatted(statement.getKey(), body));
    }
  }

  @Test
  void itsStatementsTakeAndReturnWhatTheyDid() throws SQLException {
    for (String name : statements.keySet()) {
      String types = "select %s from pg_prepared_statements where name = '" + name + "'";
      int count = Integer.parseInt(run(types.formatted("cardinality(parameter_types)")).get(0));
      offered.add(
          "statement %s takes (%s) and returns (%s)"
              .formatted(
                  name,
                  run(types.formatted("array_to_string(parameter_types, ', ')")).get(0),
                  reply(execution(name, Collections.nCopies(count, null)))));
    }
    // Names, since a node passes arguments by position and two of one type could change places.
    offered.addAll(
        sql.texts(
            """
            select replace(format('function %s(%s)', proname, pg_get_function_arguments(oid)), ? || '.', '')
            from pg_proc where pronamespace = ?::regnamespace and proname = any (?)
            union all
            select format('type filter: field %s is %s', attnum, attname)
            from pg_attribute where attrelid = (? || '.filter')::regclass
            """,
            schema,
            schema,
            CALL.matcher(statements.toString())
                .results()
                .map(call -> call.group(1))
                .toArray(String[]::new),
            schema));
    Promises.of("node-calls").check(offered);
  }

  @Test
  void aClaimIsPackedAsItWas() throws SQLException {
    takeLease();
    enqueue("plain", "");
    enqueue("plain", "");
    offerClaim("two plain jobs", "plain");

    enqueue("labels", ", 'labels': ['a b', 'é']");
    offerClaim("labels", "labels");

    enqueue("meta", ", 'meta': {'hide': true}");
    offerClaim("meta", "meta");

    enqueue("fair", ", 'tenant': 'acme'");
    offerClaim("a tenant", "fair");

    String limit =
        ", 'limit_version': 9, 'limit_keys': ['k'], 'limit_maxes': [1], 'limit_windows': [0]";
    enqueue("limited", limit);
    enqueue("limited", limit);
    offerClaim("a limit, and a job behind it", "limited", 9);

    enqueue("stale", "");
    offerClaim("limits that have changed", "stale", 9);

    enqueue("unhandled", ", 'type': 'other'");
    offerClaim("a type with no handler", "unhandled");

    String callbacks = "{\"success\": " + document("callback", "") + "}";
    String batch = send("batches.create", "", "{}", callbacks, false).get(0);
    send("enqueues.into_batch", "[" + document("batched", "") + "]", batch);
    send("batches.seal", batch);
    succeed(offerClaim("a batch's job", "batched"));
    send("upkeep.settle");
    offerClaim("a callback", "callback");

    long retried = enqueue("retried", "");
    claim("retried", 0);
    send("claims.checkpoint", OWNER, retried, 1, "\"page 7\"");
    end(retried, 1, "interrupted");
    offerClaim("interrupted after a checkpoint", "retried");
    end(retried, 2, "discarded");
    send("actions.act", "retry", "{" + retried + "}", "{discarded}", null);
    offerClaim("retried by hand", "retried");

    Promises.of("node-claims").check(offered);
  }

  @Test
  void notificationsSayWhatTheySaid() throws SQLException {
    takeLease();
    run("listen sluice_" + schema);

    send("enqueues.alike", "task", "a queue", -3, LONG_AGO, 0, "", "7");
    offerHeard("a job is ready", "r");
    send("enqueues.alike", "task", "a queue", -3, "", 3_600_000_000L, "", "7");
    offerHeard("a job is due in an hour", "d");
    long labelled = enqueue("another queue", ", 'labels': ['a']");
    offerHeard("a job with a label is ready", "r");

    claim("another queue", 0);
    send("jobs.watch", "{" + labelled + "}");
    send("actions.act", "cancel", "{" + labelled + "}", "{running}", null);
    offerHeard("a running job is cancelled", "s");
    end(labelled, 1, "cancelled");
    offerHeard("an awaited job has finished", "f");

    String batch = send("batches.create", "", "{}", "{}", false).get(0);
    send("enqueues.into_batch", "[" + document("batched", "") + "]", batch);
    send("batches.seal", batch);
    succeed(Long.parseLong(claim("batched", 0).get(1).split("\u001f", -1)[0]));
    send("upkeep.settle");
    offerHeard("a batch has finished", "b");

    send(
        "crons.declare",
        json(
            "[{'name': 'n', 'schedule': '@daily', 'description': '', 'enabled_by_default': true}]"));
    send("crons.switch", "n", false);
    offerHeard("a cron entry is switched", "c");

    send("pauses.set", "queue", "a queue", true, null);
    node.unwrap(PGConnection.class).getNotifications();
    send("pauses.set", "queue", "a queue", false, null);
    offerHeard("a pause is lifted", "*");

    Promises.of("node-notifications").check(offered);
  }

  /** Claims from the queue, offers the reply as a promise, and returns the first id in it. */
  private long offerClaim(String title, String queue, int limitVersion) throws SQLException {
    List<String> reply = claim(queue, limitVersion);
    String jobs = String.valueOf(reply.get(1));
    for (String times :
        sql.texts(
            in(
                "select encode(timestamptz_send(enqueued_at) || timestamptz_send(run_at), 'hex')"
                    + " from s.jobs"))) {
      jobs = jobs.replace(times, "ENQUEUED_AT+RUN_AT");
    }
    assertThat(reply.get(0)).matches("t [01] \\d{16}( -?\\d+ \\d+)?");
    offered.add(
        "%s: %s; notes %s"
            .formatted(
                title, jobs.replace("\u001f", "<US>").replace("\u001e", "<RS>"), reply.get(2)));
    return reply.get(1) == null ? 0 : Long.parseLong(jobs.split("\u001f", -1)[0]);
  }

  private long offerClaim(String title, String queue) throws SQLException {
    return offerClaim(title, queue, 0);
  }

  /** Offers the lines of one kind. A node ignores the kinds that it does not know. */
  private void offerHeard(String event, String kind) throws SQLException {
    run("select 1");
    Arrays.stream(node.unwrap(PGConnection.class).getNotifications())
        .map(PGNotification::getParameter)
        .flatMap(String::lines)
        .filter(line -> line.split(" ", -1)[0].equals(kind))
        .map(line -> line.replaceFirst("^d [1-9]\\d{6,9}$", "d MICROSECONDS"))
        .forEach(line -> offered.add(event + ": " + line));
  }

  private void takeLease() throws SQLException {
    String report =
        "{'id': %s, 'host': 'h', 'pid': 1, 'version': '0.1.0', 'types': ['task'],"
            + " 'hidden_types': [], 'running': [], 'queues': [], 'pools': [], 'activity': []}";
    send("leases.renew", json(report.formatted(OWNER)), 600_000_000, true);
  }

  private long enqueue(String queue, String moreFields) throws SQLException {
    String ids = send("enqueues.any", "[" + document(queue, moreFields) + "]").get(0);
    return Long.parseLong(ids.replaceAll("[{}]", ""));
  }

  private static String document(String queue, String moreFields) {
    return json(
        "{'type': 'task', 'queue': '%s', 'priority': -3, 'args': 'é', 'run_at': '%s'%s}"
            .formatted(queue, LONG_AGO, moreFields));
  }

  private List<String> claim(String queue, int limitVersion) throws SQLException {
    return send(
        "claims.claim",
        OWNER,
        ++serial,
        10,
        "{task}",
        "{" + limitVersion + "}",
        false,
        "{" + queue + "}",
        "{-3}",
        "{0}",
        "{0}",
        "{1}",
        "");
  }

  private void succeed(long id) throws SQLException {
    send("claims.succeed", OWNER, "{" + id + "}", "{1}");
  }

  private void end(long id, int claim, String kind) throws SQLException {
    String ending = "[{'id': %s, 'claim': %s, 'kind': '%s', 'attempted': true, 'delay': 0}]";
    assertThat(send("claims.finish", OWNER, json(ending.formatted(id, claim, kind))))
        .containsExactly("{" + kind + "}");
  }

  private static String json(String singleQuoted) {
    return singleQuoted.replace('\'', '"');
  }

  private List<String> send(String statement, Object... arguments) throws SQLException {
    return run(execution(statement, Arrays.asList(arguments)));
  }

  private static String execution(String statement, List<Object> arguments) {
    StringJoiner list = new StringJoiner(", ", "(", ")").setEmptyValue("");
    arguments.forEach(it -> list.add(it == null ? "null" : "'" + it + "'"));
    return "execute \"" + statement + "\"" + list;
  }

  /** The columns of the first row, if there is one. */
  private List<String> run(String text) throws SQLException {
    List<String> columns = new ArrayList<>();
    try (Statement statement = node.createStatement()) {
      if (statement.execute(text)) {
        ResultSet row = statement.getResultSet();
        int count = row.next() ? row.getMetaData().getColumnCount() : 0;
        for (int i = 1; i <= count; i++) {
          columns.add(row.getString(i));
        }
      }
    }
    return columns;
  }

  /** The names and types of a statement's columns. It is described, and not run. */
  private String reply(String text) throws SQLException {
    StringJoiner columns = new StringJoiner(", ");
    try (PreparedStatement statement = node.prepareStatement(text)) {
      ResultSetMetaData reply = statement.getMetaData();
      for (int i = 1; i <= reply.getColumnCount(); i++) {
        columns.add(reply.getColumnLabel(i) + " " + reply.getColumnTypeName(i));
      }
    }
    return columns.toString().replace("\"" + schema + "\".", "");
  }
}
