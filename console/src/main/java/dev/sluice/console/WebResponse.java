package dev.sluice.console;

import java.nio.charset.StandardCharsets;
import java.util.Collections;
import java.util.Map;
import java.util.TreeMap;

/** An HTTP response, free of any server's types. Immutable. */
public final class WebResponse {
  private final int status;
  private final Map<String, String> headers;
  private final byte[] body;

  private WebResponse(int status, Map<String, String> headers, byte[] body) {
    this.status = status;
    this.headers = headers;
    this.body = body;
  }

  /** A response whose body is this text in UTF-8. The content type is sent as it is given. */
  public static WebResponse of(int status, String contentType, String body) {
    return new WebResponse(status, Map.of(), body.getBytes(StandardCharsets.UTF_8))
        .header("Content-Type", contentType);
  }

  /** A response in plain text. */
  public static WebResponse text(int status, String body) {
    return of(status, "text/plain; charset=utf-8", body);
  }

  /**
   * A copy with this header set.
   *
   * @throws IllegalArgumentException if the name or value holds a control character
   */
  public WebResponse header(String name, String value) {
    if ((name + value).chars().anyMatch(Character::isISOControl)) {
      throw new IllegalArgumentException(
          "A header's name or value holds a control character; encode it first");
    }
    Map<String, String> more = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    more.putAll(headers);
    more.put(name, value);
    return new WebResponse(status, Collections.unmodifiableMap(more), body);
  }

  /** The status code. */
  public int status() {
    return status;
  }

  /** The headers, without {@code Content-Length}. */
  public Map<String, String> headers() {
    return headers;
  }

  /** A copy of the body. */
  public byte[] body() {
    return body.clone();
  }
}
