package dev.sluice.internal.codec;

import java.nio.charset.StandardCharsets;
import org.jspecify.annotations.Nullable;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.core.ObjectReadContext;
import tools.jackson.core.StreamReadConstraints;
import tools.jackson.core.TokenStreamContext;
import tools.jackson.core.exc.StreamReadException;
import tools.jackson.core.json.JsonFactory;
import tools.jackson.databind.ObjectMapper;

/**
 * Checks that text is JSON which {@code jsonb} accepts, and which a mapper can read again after
 * {@code jsonb} has written its numbers out in full.
 */
final class JsonCheck {
  static final int MAX_BYTES = 16 * 1024 * 1024;
  static final int MAX_DEPTH = 200;
  static final int INTEGER_DIGITS = 131_072;
  static final int FRACTION_DIGITS = 16_383;

  private static final String MALFORMED =
      "is not valid JSON; check its raw value or its serializer";
  private static final JsonFactory STRICT =
      JsonFactory.builder()
          .streamReadConstraints(
              StreamReadConstraints.builder()
                  .maxNumberLength(MAX_BYTES)
                  .maxNameLength(MAX_BYTES)
                  .build())
          .build();

  private JsonCheck() {}

  /** Throws a {@link Flaw} for JSON that cannot be stored, or that this mapper could not read. */
  static void check(String json, ObjectMapper reader) {
    StreamReadConstraints limits = reader.tokenStreamFactory().streamReadConstraints();
    int maxDepth = Math.min(MAX_DEPTH, limits.getMaxNestingDepth());
    requireRoom(json.length());
    long writtenOut = 0;
    // Most text needs no look at its strings, and then the parser does not build them.
    boolean plain =
        json.length() <= Math.min(limits.getMaxStringLength(), limits.getMaxNameLength())
            && !json.contains("\\u")
            && Text.firstUnstorable(json, 0) < 0;
    try (JsonParser parser = STRICT.createParser(ObjectReadContext.empty(), json)) {
      try {
        do {
          JsonToken token = parser.nextToken();
          if (token == null) {
            throw new Flaw(MALFORMED);
          } else if (token.isNumeric()) {
            writtenOut += checkNumber(parser, limits.getMaxNumberLength());
          } else if (token == JsonToken.VALUE_STRING && !plain) {
            checkText("", parser.getString(), limits.getMaxStringLength());
          } else if (token == JsonToken.PROPERTY_NAME && !plain) {
            checkText("has a key that ", parser.getString(), limits.getMaxNameLength());
          } else if (parser.streamReadContext().getNestingDepth() > maxDepth) {
            throw new Flaw("is nested more than " + maxDepth + " deep; flatten it");
          }
        } while (!parser.streamReadContext().inRoot());
        if (parser.nextToken() != null) {
          throw new Flaw(MALFORMED);
        }
      } catch (StreamReadException e) {
        throw placed(new Flaw(MALFORMED), parser.streamReadContext());
      } catch (Flaw flaw) {
        TokenStreamContext place = parser.streamReadContext();
        throw placed(flaw, parser.hasToken(JsonToken.PROPERTY_NAME) ? place.getParent() : place);
      }
    }
    if (3L * json.length() + writtenOut > MAX_BYTES) {
      requireRoom(json.getBytes(StandardCharsets.UTF_8).length + writtenOut);
    }
  }

  private static void requireRoom(long bytes) {
    if (bytes > MAX_BYTES) {
      throw new Flaw(
          "takes at least "
              + bytes
              + " bytes as JSON, and the limit is 16 MB; store the data elsewhere and pass its id");
    }
  }

  private static void checkText(String subject, String text, int maxLength) {
    int bad = Text.firstUnstorable(text, 0);
    if (bad >= 0 && text.charAt(bad) == 0) {
      throw new Flaw(
          subject + "holds U+0000, which PostgreSQL cannot store; remove it, or pass a byte[]");
    }
    if (bad >= 0) {
      throw new Flaw(
          "%sholds the lone surrogate U+%04X, which PostgreSQL cannot store; was it cut in the middle of a character?"
              .formatted(subject, (int) text.charAt(bad)));
    }
    if (text.length() > maxLength) {
      throw new Flaw(
          subject + "is longer than the " + maxLength + " characters that the mapper can read");
    }
  }

  /** Returns the bytes that the number gains when its exponent is written out. */
  private static long checkNumber(JsonParser parser, int maxDigits) {
    if (parser.isExpectedNumberIntToken()
        && parser.getStringLength() <= Math.min(maxDigits, INTEGER_DIGITS)) {
      return 0;
    }
    String number = parser.getString();
    int e = Math.max(number.indexOf('e'), number.indexOf('E'));
    int end = e < 0 ? number.length() : e;
    int point = number.indexOf('.');
    long exponent = e < 0 ? 0 : (int) Double.parseDouble(number.substring(e + 1));
    long whole =
        Math.max(1, (point < 0 ? end : point) - (number.startsWith("-") ? 1 : 0) + exponent);
    long fraction = Math.max(0, (point < 0 ? 0 : end - point - 1) - exponent);
    if (whole > INTEGER_DIGITS || fraction > FRACTION_DIGITS) {
      throw new Flaw(
          "is a number past PostgreSQL's 131,072 digits before the point and 16,383 after; pass it as a string");
    }
    if (whole + fraction > maxDigits) {
      throw new Flaw(
          "is a number of %s digits when written out, and the mapper reads at most %s; pass it as a string"
              .formatted(whole + fraction, maxDigits));
    }
    return Math.max(0, whole + fraction - number.length());
  }

  private static Flaw placed(Flaw flaw, @Nullable TokenStreamContext innermost) {
    for (TokenStreamContext place = innermost; place != null; place = place.getParent()) {
      if (place.hasCurrentName()) {
        flaw.in(place.currentName());
      } else if (place.inArray() && place.hasCurrentIndex()) {
        flaw.in(place.getCurrentIndex());
      }
    }
    return flaw;
  }
}
