package dev.sluice.postgres.internal.db;

import dev.sluice.StoreException;
import java.net.ConnectException;
import java.net.UnknownHostException;
import java.security.cert.CertificateException;
import java.util.List;
import java.util.Locale;
import java.util.stream.Collectors;
import javax.net.ssl.SSLException;

/** Says why a connection could not be opened, and what to do about it. */
final class ConnectFailures {
  private ConnectFailures() {}

  static StoreException explain(String server, Throwable error) {
    Advice advice = advise(error);
    return new StoreException(
        "Cannot connect to " + server + ": " + advice.text(), advice.temporary(), error);
  }

  /** One failure for all hosts, which is worth retrying if any of them is. */
  static StoreException combine(List<StoreException> failures) {
    if (failures.size() == 1) {
      return failures.get(0);
    }
    return new StoreException(
        failures.stream()
            .map(Throwable::getMessage)
            .collect(Collectors.joining("; ", "No host in the URL is a usable primary. ", "")),
        failures.stream().anyMatch(StoreException::isTemporary),
        failures.get(0));
  }

  static boolean isUnknownZone(Throwable error) {
    return Failures.sqlState(error).equals("22023") && Failures.reason(error).contains("TimeZone");
  }

  private static Advice advise(Throwable error) {
    if (error instanceof StoreException explained) {
      return new Advice(String.valueOf(explained.getMessage()), explained.isTemporary());
    }
    String state = Failures.sqlState(error);
    String reason = Failures.reason(error);
    String words = reason.toLowerCase(Locale.ROOT);
    if (Failures.find(error, UnknownHostException.class) != null) {
      return new Advice("the host is unknown. Check its name in the URL", true);
    }
    if (Failures.find(error, ConnectException.class) != null || error instanceof Failures.Silence) {
      return new Advice(reason + ". Check the host and port, and that the server is running", true);
    }
    // The driver blames TLS when a balancer with no server behind it hangs up during the handshake.
    if (words.contains("connection closed") || words.contains("closedchannel")) {
      return new Advice("it closed the connection. Check that the server is running", true);
    }
    // PgBouncer gives every refusal the same SQLSTATE, and the driver gives its own none.
    if (words.contains("unsupported startup parameter")) {
      return new Advice(reason + ". Add it to PgBouncer's ignore_startup_parameters", false);
    }
    if (isUnknownZone(error)) {
      return new Advice(
          reason + ". Name a zone that it knows in the URL, as in timeZone=UTC", false);
    }
    if (words.contains("channel binding")) {
      return new Advice(reason + ". Check channel_binding and sslmode in the URL", false);
    }
    if (state.equals("3D000") || words.contains("no such database")) {
      return new Advice(reason + ". Create the database, or correct its name in the URL", false);
    }
    if (words.contains("password must not be null")) {
      return new Advice("the server asks for a password. Add one to the URL", false);
    }
    if (state.startsWith("28") || words.contains("authentication failed")) {
      return new Advice(reason + ". Check the user, password and sslmode in the URL", false);
    }
    if (Failures.find(error, CertificateException.class) != null
        || (Failures.find(error, SSLException.class) == null && words.contains("ssl"))
        || words.contains("hostname")) {
      return new Advice(reason + ". Check sslmode and sslrootcert in the URL", false);
    }
    return new Advice(
        reason, state.isEmpty() || state.equals("55000") || Failures.isTemporary(state));
  }

  private record Advice(String text, boolean temporary) {}
}
