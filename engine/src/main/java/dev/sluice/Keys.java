package dev.sluice;

import dev.sluice.internal.validation.Checks;
import java.lang.reflect.RecordComponent;
import java.math.BigDecimal;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** Spells a limit's or tenant's key as bounded, printable text that no other key shares. */
final class Keys {
  private static final int LONGEST_PLAIN = 160;
  private static final int READABLE_PREFIX = 100;
  private static final int MAX_DEPTH = 20;

  private Keys() {}

  /** A name alone, or {@code name/key}. Long ones keep a readable start and end in a digest. */
  static String spell(String name, @Nullable Object key) {
    StringBuilder text = new StringBuilder();
    escape(name, text);
    if (key != null) {
      append(key, text.append('/'), name, 0);
    }
    if (text.length() <= LONGEST_PLAIN) {
      return text.toString();
    }
    int cut =
        READABLE_PREFIX - (Character.isHighSurrogate(text.charAt(READABLE_PREFIX - 1)) ? 1 : 0);
    return text.substring(0, cut) + "\\~" + digest(text.toString());
  }

  private static void append(@Nullable Object key, StringBuilder text, String name, int depth) {
    if (depth > MAX_DEPTH) {
      throw new IllegalArgumentException(
          "The key of \"" + name + "\" is nested more than " + MAX_DEPTH + " deep");
    } else if (key == null) {
      text.append("\\N");
    } else if (key instanceof CharSequence || key instanceof UUID) {
      escape(key.toString(), text);
    } else if (key instanceof Enum<?> constant) {
      text.append(constant.name());
    } else if (key instanceof Number number) {
      text.append(spell(number));
    } else if (key instanceof List<?> || key instanceof Record) {
      String separator = "";
      text.append('[');
      for (Object part : key instanceof List<?> list ? list : components((Record) key)) {
        append(part, text.append(separator), name, depth + 1);
        separator = ",";
      }
      text.append(']');
    } else {
      throw new IllegalArgumentException(
          "The key of \""
              + name
              + "\" is a "
              + key.getClass().getName()
              + "; use a string, number, UUID or enum, or a list or record of those");
    }
  }

  /** 42, 42L and 42.0 are one key, whichever class a type's arguments use. */
  private static String spell(Number number) {
    if (number instanceof Long || number instanceof Integer) {
      return number.toString();
    }
    try {
      BigDecimal exact = new BigDecimal(number.toString()).stripTrailingZeros();
      return Math.abs(exact.scale()) < 1000 ? exact.toPlainString() : exact.toString();
    } catch (NumberFormatException notFinite) {
      return number.toString();
    }
  }

  private static List<@Nullable Object> components(Record key) {
    List<@Nullable Object> parts = new ArrayList<>();
    for (RecordComponent component : key.getClass().getRecordComponents()) {
      try {
        var accessor = component.getAccessor();
        accessor.setAccessible(true);
        parts.add(accessor.invoke(key));
      } catch (ReflectiveOperationException | RuntimeException e) {
        throw new IllegalArgumentException(
            "Cannot read the key "
                + key.getClass().getName()
                + "; open its package to Sluice, or use a list",
            e);
      }
    }
    return parts;
  }

  private static void escape(String raw, StringBuilder text) {
    for (int i = 0; i < raw.length(); ) {
      int c = raw.codePointAt(i);
      if (Checks.isUnprintable(c)) {
        text.append("\\u").append(HexFormat.of().toHexDigits((char) c));
      } else {
        text.append("\\/[],".indexOf(c) < 0 ? "" : "\\").appendCodePoint(c);
      }
      i += Character.charCount(c);
    }
  }

  private static String digest(String text) {
    try {
      byte[] hash =
          MessageDigest.getInstance("SHA-256").digest(text.getBytes(StandardCharsets.UTF_8));
      return HexFormat.of().formatHex(hash, 0, 20);
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("This JDK has no SHA-256", e);
    }
  }
}
