package dev.sluice.testbed;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.HashMap;
import java.util.Map;

/**
 * What one client has sent, a character for each byte. It follows PostgreSQL's framing just far
 * enough to know the SQL of a prepared statement, which drivers send once and then call by name.
 */
final class Transcript {
  private static final int KEPT = 1 << 20;
  private static final char TLS_HANDSHAKE = 0x16;

  private final StringBuilder beginning = new StringBuilder();
  private final StringBuilder unframed = new StringBuilder();
  private final Map<String, String> statements = new HashMap<>();
  private boolean encrypted;

  /** Text as it looks in a transcript. */
  static String onTheWire(String text) {
    return new String(text.getBytes(UTF_8), ISO_8859_1);
  }

  /** Whether the client's first megabyte holds {@code wireText}. */
  synchronized boolean contains(String wireText) {
    return beginning.indexOf(wireText) >= 0;
  }

  /** Returns the messages that these bytes complete, each with the SQL that it calls. */
  synchronized String add(byte[] bytes, int count) {
    String chunk = new String(bytes, 0, count, ISO_8859_1);
    if (beginning.length() < KEPT) {
      beginning.append(chunk);
    }
    var completed = new StringBuilder();
    if (!encrypted) {
      unframed.append(chunk);
      for (int size = nextSize(); size > 0 && size <= unframed.length(); size = nextSize()) {
        String message = unframed.substring(0, size);
        unframed.delete(0, size);
        completed.append(message).append(calledSql(message));
      }
    }
    return completed.toString();
  }

  private int nextSize() {
    if (unframed.length() < 5) {
      return 0;
    }
    encrypted = unframed.charAt(0) == TLS_HANDSHAKE;
    // The opening messages have no type byte, so they start with the zero of their short length.
    int typeBytes = unframed.charAt(0) == 0 ? 0 : 1;
    int length = 0;
    for (int i = 0; i < 4; i++) {
      length = (length << 8) | unframed.charAt(typeBytes + i);
    }
    return encrypted ? 0 : typeBytes + length;
  }

  private String calledSql(String message) {
    char type = message.charAt(0);
    if (type != 'P' && type != 'B') {
      return "";
    }
    String[] fields = message.substring(5).split("\0", 3);
    if (type == 'P') {
      statements.put(fields[0], fields[1]);
      return "";
    }
    return statements.getOrDefault(fields[1], "");
  }
}
