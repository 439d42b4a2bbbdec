package dev.sluice.mail;

import java.net.URI;
import java.net.URISyntaxException;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Objects;

/** Where an SMTP server is, and how to log in. An empty user means no login. */
record SmtpServer(Security security, String host, int port, String user, String password) {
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
    URI uri;
    try {
      uri = new URI(url.strip());
    } catch (URISyntaxException e) {
      throw malformed();
    }
    Security security =
        Arrays.stream(Security.values())
            .filter(candidate -> candidate.scheme.equalsIgnoreCase(uri.getScheme()))
            .findFirst()
            .orElseThrow(SmtpServer::malformed);
    if (uri.getHost() == null
        || uri.getPort() > 65_535
        || uri.getRawPath().length() > 1
        || uri.getRawQuery() != null
        || uri.getRawFragment() != null) {
      throw malformed();
    }
    String[] login = Objects.toString(uri.getRawUserInfo(), "").split(":", 2);
    return new SmtpServer(
        security,
        uri.getHost(),
        uri.getPort() < 0 ? security.port : uri.getPort(),
        decoded(login[0]),
        login.length == 2 ? decoded(login[1]) : "");
  }

  private static String decoded(String text) {
    return URLDecoder.decode(text.replace("+", "%2B"), StandardCharsets.UTF_8);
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
