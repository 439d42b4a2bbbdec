package dev.sluice.benchmarks.harness;

import dev.sluice.testbed.DatabaseUrl;
import dev.sluice.testbed.LocalPostgres;
import dev.sluice.testbed.Sql;
import java.nio.file.Path;
import java.util.Set;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;

/** The one server of a run, and the schemas that the harness has made there. */
public final class Database implements AutoCloseable {
  private static final String TABLES =
      " from pg_class where relkind = 'r' and relnamespace = to_regnamespace(?)";

  private final @Nullable LocalPostgres own;
  private final String url;
  private final String origin;
  private final Set<String> schemas = ConcurrentHashMap.newKeySet();

  private Database(@Nullable LocalPostgres own, String url, String origin) {
    this.origin = origin;
    this.own = own;
    this.url = url;
  }

  /** The log is large enough that no checkpoint falls inside one contender's round by chance. */
  static Database fresh(@Nullable Path programs) {
    LocalPostgres.Builder builder =
        LocalPostgres.builder().setting("shared_buffers", "512MB").setting("max_wal_size", "4GB");
    LocalPostgres server = (programs == null ? builder : builder.programs(programs)).start();
    return new Database(server, server.url(), programs == null ? ", embedded" : "");
  }

  static Database at(String url) {
    var database =
        new Database(null, DatabaseUrl.parse(url).url(), " at " + DatabaseUrl.parse(url));
    Runtime.getRuntime().addShutdownHook(new Thread(database::close));
    return database;
  }

  /** The server's {@code postgresql://} URL. */
  public String url() {
    return url;
  }

  /** Runs SQL on the server. */
  public Sql sql() {
    return Sql.at(url);
  }

  /** A name that no schema has. It is dropped at the end of the run, if not before. */
  public String newSchema() {
    String name = "sluice_bench_" + UUID.randomUUID().toString().substring(0, 8);
    schemas.add(name);
    return name;
  }

  /** Drops a schema that {@link #newSchema} named. */
  public void drop(String schema) {
    if (schemas.remove(schema)) {
      sql().execute("drop schema if exists " + schema + " cascade");
    }
  }

  /** Vacuums and analyzes a schema. Takes a checkpoint too, unless the server is someone else's. */
  public void settle(String schema) {
    String tables = sql().text("select string_agg(oid::regclass::text, ', ')" + TABLES, schema);
    sql().execute("vacuum (analyze) " + tables);
    if (own != null) {
      sql().execute("checkpoint");
    }
  }

  /** The size of a schema's tables and indexes. */
  public double megabytes(String schema) {
    return sql().number("select sum(pg_total_relation_size(oid))" + TABLES, schema) / 1e6;
  }

  String description() {
    return sql().text("show server_version")
        + origin
        + sql()
            .text(
                """
                select string_agg(', ' || name || ' ' || current_setting(name), '')
                from unnest('{fsync,synchronous_commit,shared_buffers,max_wal_size}'::text[]) name
                """);
  }

  @Override
  public void close() {
    if (own == null) {
      schemas.forEach(this::drop);
    } else {
      own.close();
    }
  }
}
