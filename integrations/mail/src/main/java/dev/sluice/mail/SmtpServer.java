package dev.sluice.mail;

import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Where an SMTP server is, and how to log in. An empty user means no login. */
record SmtpServer(Security security, String host, int port, String user, String password) {
  // java.net.URI finds no host in mail_relay, which is what containers are often called.
  private static final Pattern SHAPE =
      Pattern.compile(
          "(?<scheme>[\\w+]+)://(?:(?<user>[^:/?#\\s]*)(?::(?<password>[^@/?#\\s]*))?@)?"
              + "(?<host>\\[[\\w:.%]+]|[\\p{L}\\p{M}\\w.-]+)(?::(?<port>\\d{1,5})?)?/?");

  enum Security {
    STARTTLS("smtp", 587),
    TLS("smtps", 465),
    NONE("smtp+plain", 25);

    private final String scheme;
    private final int port;

    Security(String scheme, int port) {
      this.scheme = scheme;
      this.port = port;
    }
  }

  /** No error repeats the URL, or keeps a cause that does, since it may hold a password. */
  static SmtpServer parse(String url) {
    Matcher parts = SHAPE.matcher(url.strip());
    if (!parts.matches()) {
      throw malformed();
    }
    Security security =
        Arrays.stream(Security.values())
            .filter(candidate -> candidate.scheme.equalsIgnoreCase(parts.group("scheme")))
            .findFirst()
            .orElseThrow(SmtpServer::malformed);
    int port = parts.group("port") == null ? security.port : Integer.parseInt(parts.group("port"));
    if (port > 65_535) {
      throw malformed();
    }
    try {
      return new SmtpServer(
          security,
          Domains.toAscii(parts.group("host")),
          port,
          decoded(parts.group("user")),
          decoded(parts.group("password")));
    } catch (IllegalArgumentException e) {
      throw malformed();
    }
  }

  private static String decoded(@Nullable String text) {
    return text == null ? "" : URLDecoder.decode(text.replace("+", "%2B"), StandardCharsets.UTF_8);
  }

  private static IllegalArgumentException malformed() {
    return new IllegalArgumentException(
        "The SMTP URL must read smtp://user:password@host:port, or start with smtps:// or"
            + " smtp+plain://; percent-encode @ : / ? # % in the user and password");
  }

  @Override
  public String toString() {
    return security.scheme + "://" + host + ":" + port;
  }
}
