package dev.sluice.internal.codec;

import java.util.HexFormat;

/**
 * Checks in one pass that text is JSON which {@code jsonb} accepts, and which can be read again
 * after {@code jsonb} has written its numbers out in full. Every enqueue pays for this, so it
 * builds no tokens as a parser would, and works out a field's name only on the way out of a
 * failure.
 */
final class JsonCheck {
  private static final int END = -1;
  private static final long HUGE_EXPONENT = 1_000_000_000;

  private final String json;
  private final JsonBounds bounds;
  private int at;
  private long bytes;

  private JsonCheck(String json, JsonBounds bounds) {
    this.json = json;
    this.bounds = bounds;
    this.bytes = json.length();
  }

  /** Throws a {@link Flaw} for JSON that cannot be stored. */
  static void check(String json, JsonBounds bounds) {
    JsonCheck check = new JsonCheck(json, bounds);
    check.requireRoom();
    check.value(0);
    if (check.peekToken() != END) {
      throw malformed();
    }
    check.requireRoom();
  }

  private void requireRoom() {
    if (bytes > JsonBounds.BYTES) {
      throw new Flaw(
          "takes at least "
              + bytes
              + " bytes as JSON, and the limit is 16 MB; store the data elsewhere and pass its id");
    }
  }

  private void value(int depth) {
    switch (peekToken()) {
      case '{' -> object(deeper(depth));
      case '[' -> array(deeper(depth));
      case '"' -> string(bounds.stringLength());
      case 't' -> word("true");
      case 'f' -> word("false");
      case 'n' -> word("null");
      default -> number();
    }
  }

  private int deeper(int depth) {
    if (depth >= bounds.depth()) {
      throw new Flaw("is nested more than " + bounds.depth() + " deep; flatten it");
    }
    at++;
    return depth + 1;
  }

  private void object(int depth) {
    if (takeToken('}')) {
      return;
    }
    do {
      if (peekToken() != '"') {
        throw malformed();
      }
      int nameStart = at + 1;
      try {
        string(bounds.nameLength());
      } catch (Flaw flaw) {
        throw new Flaw("has a key that " + flaw.problem());
      }
      int nameEnd = at - 1;
      try {
        expect(':');
        value(depth);
        requireEndOfValue('}');
      } catch (Flaw flaw) {
        throw flaw.in(json.substring(nameStart, nameEnd));
      }
    } while (takeToken(','));
    at++;
  }

  private void array(int depth) {
    if (takeToken(']')) {
      return;
    }
    int index = 0;
    do {
      try {
        value(depth);
        requireEndOfValue(']');
      } catch (Flaw flaw) {
        throw flaw.in(index);
      }
      index++;
    } while (takeToken(','));
    at++;
  }

  private void requireEndOfValue(char close) {
    int next = peekToken();
    if (next != ',' && next != close) {
      throw malformed();
    }
  }

  private void string(int maxLength) {
    int length = 0;
    at++;
    for (int c = take(); c != '"'; c = take()) {
      if (c < ' ') {
        throw malformed();
      } else if (c == '\\' || c >= 0x80) {
        length += unusual(c);
      } else {
        length++;
      }
    }
    if (length > maxLength) {
      throw new Flaw("is longer than the " + maxLength + " characters that the mapper can read");
    }
  }

  /** Moves past an escape or a character beyond ASCII, and returns its length in chars. */
  private int unusual(int first) {
    boolean escaped = first == '\\';
    char c = (char) (escaped ? escape() : first);
    if (c == 0) {
      throw new Flaw("holds U+0000, which PostgreSQL cannot store; remove it, or pass a byte[]");
    }
    if (!Character.isSurrogate(c)) {
      bytes += escaped ? 0 : c < 0x800 ? 1 : 2;
      return 1;
    }
    int second = escaped ? (take() == '\\' ? escape() : END) : take();
    if (second == END || !Character.isSurrogatePair(c, (char) second)) {
      throw new Flaw(
          "holds the lone surrogate U+%04X, which PostgreSQL cannot store; was it cut in the middle of a character?"
              .formatted((int) c));
    }
    bytes += escaped ? 0 : 2;
    return 2;
  }

  private int escape() {
    int c = take();
    if (c != 'u') {
      if ("\"\\/bfnrt".indexOf(c) < 0) {
        throw malformed();
      }
      return c;
    }
    int unit = 0;
    for (int i = 0; i < 4; i++) {
      int digit = take();
      if (!HexFormat.isHexDigit(digit)) {
        throw malformed();
      }
      unit = unit * 16 + HexFormat.fromHexDigit(digit);
    }
    return unit;
  }

  private void number() {
    int start = at;
    take('-');
    long whole = take('0') ? 1 : digits();
    long fraction = take('.') ? digits() : 0;
    if (take('e') || take('E')) {
      long exponent = exponent();
      whole = Math.max(1, whole + exponent);
      fraction = Math.max(0, fraction - exponent);
      bytes += Math.max(0, whole + fraction - (at - start));
    }
    if (whole > JsonBounds.INTEGER_DIGITS || fraction > JsonBounds.FRACTION_DIGITS) {
      throw new Flaw(
          "is a number past PostgreSQL's 131,072 digits before the point and 16,383 after; pass it as a string");
    }
    if (whole + fraction > bounds.numberLength()) {
      throw new Flaw(
          "is a number of %s digits when written out, and the mapper reads at most %s; pass it as a string"
              .formatted(whole + fraction, bounds.numberLength()));
    }
  }

  private long exponent() {
    boolean negative = !take('+') && take('-');
    long exponent = 0;
    for (int i = at, end = at + digits(); i < end; i++) {
      exponent = Math.min(HUGE_EXPONENT, exponent * 10 + json.charAt(i) - '0');
    }
    return negative ? -exponent : exponent;
  }

  private int digits() {
    int start = at;
    for (int c = peek(); c >= '0' && c <= '9'; c = peek()) {
      at++;
    }
    if (at == start) {
      throw malformed();
    }
    return at - start;
  }

  private void word(String word) {
    if (!json.startsWith(word, at)) {
      throw malformed();
    }
    at += word.length();
  }

  private void expect(char token) {
    if (!takeToken(token)) {
      throw malformed();
    }
  }

  private boolean takeToken(char token) {
    peekToken();
    return take(token);
  }

  private int peekToken() {
    int c = peek();
    while (c == ' ' || c == '\n' || c == '\r' || c == '\t') {
      at++;
      c = peek();
    }
    return c;
  }

  private boolean take(char expected) {
    if (peek() != expected) {
      return false;
    }
    at++;
    return true;
  }

  private int take() {
    return at < json.length() ? json.charAt(at++) : END;
  }

  private int peek() {
    return at < json.length() ? json.charAt(at) : END;
  }

  private static Flaw malformed() {
    return new Flaw("is not valid JSON; check its raw value or its serializer");
  }
}
