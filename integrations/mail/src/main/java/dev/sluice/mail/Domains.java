package dev.sluice.mail;

import java.net.IDN;
import java.text.Normalizer;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Spells a domain in ASCII. The JDK follows the rules of 2003, which turn ß into ss and ς into σ
 * and drop joiners. Registries have told those apart since 2008, so the JDK's spelling of such a
 * name may belong to somebody else.
 */
final class Domains {
  private static final Pattern CHANGED_SINCE_2003 = Pattern.compile("[ßς\\u200c\\u200d]");
  private static final String DIGITS = "abcdefghijklmnopqrstuvwxyz0123456789";
  private static final int MAX_LABEL = 63;

  private Domains() {}

  /** Throws {@link IllegalArgumentException} for a name that has no certain spelling. */
  static String toAscii(String domain) {
    String normal = Normalizer.normalize(domain, Normalizer.Form.NFKC);
    if (!CHANGED_SINCE_2003.matcher(normal).find()) {
      return IDN.toASCII(domain);
    }
    return Stream.of(normal.split("[.。]", -1))
        .map(
            label -> CHANGED_SINCE_2003.matcher(label).find() ? keeping(label) : IDN.toASCII(label))
        .collect(Collectors.joining("."));
  }

  private static String keeping(String label) {
    // Lowering the whole label would turn a last Σ into ς, which the rules do not.
    String lower = label.replace('Σ', 'σ').toLowerCase(Locale.ROOT);
    String byOldRules = IDN.toUnicode(IDN.toASCII(lower));
    String ascii = "xn--" + punycode(lower.codePoints().toArray());
    if (!byOldRules.equals(lower.replace("ß", "ss").replace('ς', 'σ'))
        || ascii.length() > MAX_LABEL) {
      throw new IllegalArgumentException(
          "its domain has no certain spelling in ASCII; give the one that starts with xn--");
    }
    return ascii;
  }

  /** RFC 3492: the ASCII letters, then for each other one how far it is from the one before. */
  private static String punycode(int[] label) {
    StringBuilder out = new StringBuilder();
    IntStream.of(label).filter(c -> c < 128).forEach(out::appendCodePoint);
    int plain = out.length();
    out.append(plain > 0 ? "-" : "");
    int placed = plain;
    int next = 128;
    int distance = 0;
    int bias = 72;
    for (int letter : IntStream.of(label).filter(c -> c >= 128).sorted().distinct().toArray()) {
      distance += (letter - next) * (placed + 1);
      for (int c : label) {
        if (c < letter) {
          distance++;
        } else if (c == letter) {
          appendNumber(out, distance, bias);
          bias = bias(distance / (placed == plain ? 700 : 2), placed + 1);
          placed++;
          distance = 0;
        }
      }
      distance++;
      next = letter + 1;
    }
    return out.toString();
  }

  private static void appendNumber(StringBuilder out, int number, int bias) {
    int rest = number;
    for (int weight = 36; ; weight += 36) {
      int threshold = Math.max(1, Math.min(26, weight - bias));
      if (rest < threshold) {
        out.append(DIGITS.charAt(rest));
        return;
      }
      out.append(DIGITS.charAt(threshold + (rest - threshold) % (36 - threshold)));
      rest = (rest - threshold) / (36 - threshold);
    }
  }

  private static int bias(int dampedDistance, int letters) {
    int rest = dampedDistance + dampedDistance / letters;
    int bias = 0;
    for (; rest > 455; rest /= 35) {
      bias += 36;
    }
    return bias + 36 * rest / (rest + 38);
  }
}
