package dev.sluice.testbed;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;

/**
 * An embedded PostgreSQL on a loopback port, with user and database {@code postgres}. It keeps its
 * port and data until {@link #close}, and ends just after this JVM does, however that ends. Every
 * method blocks until its effect is complete.
 */
public final class LocalPostgres implements AutoCloseable {
  private static final String HOST = "127.0.0.1";
  private static final String USER = "postgres";
  private static final Duration PATIENCE = Duration.ofSeconds(60);

  private final Path programs;
  private final ServerHome home;
  private final int port = freePort();
  private final Map<String, String> settings;
  private final String password;
  private boolean running;

  private LocalPostgres(Path programs, Map<String, String> settings, String password) {
    this.programs = programs;
    this.home = new ServerHome(program("pg_ctl"));
    this.settings = new LinkedHashMap<>(settings);
    this.password = password;
  }

  /** Starts a server with {@code fsync} and {@code synchronous_commit} on. */
  public static LocalPostgres launch() {
    return builder().start();
  }

  /** Begins the description of a server. */
  public static Builder builder() {
    return new Builder();
  }

  /** The server's {@code postgresql://} URL. */
  public String url() {
    return address().url();
  }

  /** The server's JDBC URL, credentials included. */
  public String jdbcUrl() {
    return address().jdbcUrl();
  }

  /** The port, which stays the same across restarts. */
  public int port() {
    return port;
  }

  /** Runs SQL on this server. */
  public Sql sql() {
    return Sql.at(url());
  }

  /** The PEM file to trust as {@code sslrootcert}, for a server built with {@link Builder#tls}. */
  public Path certificate() {
    return home.resolve("data/server.crt");
  }

  /** All that the server has logged. */
  public String log() {
    return home.read("log");
  }

  /** Starts the server again after {@link #stop} or {@link #crash}. Does nothing if it runs. */
  public synchronized void start() {
    if (running) {
      return;
    }
    settings.put("port", Integer.toString(port));
    home.write(
        "data/postgresql.conf",
        settings.entrySet().stream()
            .map(it -> it.getKey() + " = '" + it.getValue().replace("'", "''") + "'\n")
            .collect(joining()));
    try {
      control("start", "--log=" + home.resolve("log"));
    } catch (IllegalStateException e) {
      throw new IllegalStateException("PostgreSQL did not start. Its log:\n" + log(), e);
    }
    running = true;
  }

  /** Shuts down cleanly, ending every session. Does nothing if the server is down. */
  public void stop() {
    halt("fast");
  }

  /** Ends the server with no checkpoint, so that the next start recovers from the log. */
  public void crash() {
    halt("immediate");
  }

  /** Stops and starts. */
  public synchronized void restart() {
    stop();
    start();
  }

  /**
   * Starts a synchronous standby, which the caller closes. This server restarts on the way, because
   * the binaries have no {@code pg_basebackup}. From then on its commits wait for the standby.
   */
  public synchronized LocalPostgres startStandby() {
    stop();
    var standby = new LocalPostgres(programs, settings, password);
    try {
      standby.home.run("cp", "-Rp", home.resolve("data").toString(), "data");
      standby.home.write("data/standby.signal", "");
      standby.settings.remove("synchronous_standby_names");
      standby.settings.put("primary_conninfo", url());
      standby.settings.put("wal_retrieve_retry_interval", "100ms");
      settings.put("synchronous_standby_names", "*");
      settings.putIfAbsent("wal_keep_size", "1GB");
      start();
      standby.start();
      awaitSynchronousStandby();
      return standby;
    } catch (RuntimeException e) {
      standby.close();
      throw e;
    }
  }

  /** Turns this standby into a primary that accepts writes. */
  public synchronized void promote() {
    control("promote", "--wait");
  }

  /** Ends the server and deletes its data. */
  @Override
  public synchronized void close() {
    running = false;
    home.close();
  }

  private DatabaseUrl address() {
    return new DatabaseUrl(HOST, port, USER, USER, password, "");
  }

  private synchronized void halt(String mode) {
    if (running) {
      control("stop", "--mode=" + mode);
      running = false;
    }
  }

  private void control(String action, String option) {
    home.run(program("pg_ctl"), action, "-D", home.resolve("data").toString(), option);
  }

  private String program(String name) {
    return programs.resolve(name).toString();
  }

  private void initialize() {
    home.write("password", password.isEmpty() ? USER : password);
    home.run(
        program("initdb"),
        "--pgdata=data",
        "--username=" + USER,
        "--pwfile=password",
        "--auth=" + (password.isEmpty() ? "trust" : "scram-sha-256"),
        "--encoding=UTF8",
        "--no-locale",
        "--no-sync");
  }

  private void awaitSynchronousStandby() {
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    while (sql().number("select count(*) from pg_stat_replication where sync_state = 'sync'") < 1) {
      if (System.nanoTime() - deadline > 0) {
        throw new IllegalStateException(
            "The standby did not connect. The primary's log:\n" + log());
      }
      LockSupport.parkNanos(Duration.ofMillis(20).toNanos());
    }
  }

  /** Below the ephemeral range, so no outgoing connection takes it while the server is down. */
  private static int freePort() {
    IOException last = null;
    for (int attempt = 0; attempt < 100; attempt++) {
      int candidate = ThreadLocalRandom.current().nextInt(15_000, 32_000);
      try (var socket = new ServerSocket(candidate, 1, InetAddress.getLoopbackAddress())) {
        return socket.getLocalPort();
      } catch (IOException taken) {
        last = taken;
      }
    }
    throw new IllegalStateException("No loopback port is free for the embedded PostgreSQL", last);
  }

  /** The settings of a server that has not started yet. */
  public static final class Builder {
    private final Map<String, String> settings = new LinkedHashMap<>();
    private String password = "";
    private boolean tls;
    private @Nullable Path programs;

    private Builder() {
      setting("listen_addresses", HOST);
      setting("unix_socket_directories", "");
      setting("max_connections", "300");
      setting("timezone", "UTC");
      durable(true);
    }

    /** Turns {@code fsync} and {@code synchronous_commit} on, as they are by default, or off. */
    public Builder durable(boolean durable) {
      String value = durable ? "on" : "off";
      return setting("fsync", value)
          .setting("synchronous_commit", value)
          .setting("full_page_writes", value);
    }

    /** Sets a line of {@code postgresql.conf}. */
    public Builder setting(String name, String value) {
      settings.put(name, value);
      return this;
    }

    /** Runs the {@code initdb} and {@code pg_ctl} of this directory, not the embedded ones. */
    public Builder programs(Path directory) {
      programs = directory.toAbsolutePath();
      return this;
    }

    /** Demands this password, by SCRAM. Without one the server trusts every local connection. */
    public Builder password(String password) {
      this.password = password;
      return this;
    }

    /** Offers TLS with a self-signed certificate; see {@link LocalPostgres#certificate}. */
    public Builder tls() {
      tls = true;
      return setting("ssl", "on");
    }

    /** Creates the server and waits until it accepts connections. */
    public LocalPostgres start() {
      var server =
          new LocalPostgres(programs == null ? Binaries.directory() : programs, settings, password);
      try {
        server.initialize();
        if (tls) {
          var pair = SelfSignedCertificate.generate();
          server.home.write("data/server.key", pair.key());
          server.home.write("data/server.crt", pair.certificate());
        }
        server.start();
        return server;
      } catch (RuntimeException e) {
        server.close();
        throw e;
      }
    }
  }
}
