package dev.sluice.internal.checkout;

import dev.sluice.internal.store.QueueSet;
import dev.sluice.internal.validation.Checks;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;

/** Reads {@code mail,sms:200; +high,low:10; -bulk; report*}. */
public final class PoolSyntax {
  /** The concurrency of a pool that names none. */
  private static final int DEFAULT_CONCURRENCY = 100;

  private static final int LONGEST_QUOTE = 300;

  private final String whole;
  private final String prefix;

  private PoolSyntax(String whole, String prefix) {
    this.whole = Objects.requireNonNull(whole, "The queues are null; write \"*\" for all of them");
    this.prefix = prefix;
  }

  /** A worker's pools. */
  public static List<Declared> pools(String text, String queuePrefix) {
    PoolSyntax syntax = new PoolSyntax(text, queuePrefix);
    return Arrays.stream(text.split(";", -1)).map(syntax::pool).toList();
  }

  /** A checkout's queues. */
  public static QueueSelection queues(String text, String queuePrefix) {
    PoolSyntax syntax = new PoolSyntax(text, queuePrefix);
    if (text.contains(":")) {
      throw syntax.mistake(
          "a checkout takes no \":n\", since its subscriber's demand sets the concurrency;"
              + " use flatMap(Claim::perform, n), or Sluice.worker");
    }
    if (text.contains(";")) {
      throw syntax.mistake("a checkout is one pool; for several, use Sluice.worker");
    }
    return syntax.selection(text);
  }

  private Declared pool(String text) {
    int colon = text.indexOf(':');
    return colon < 0
        ? new Declared(selection(text), DEFAULT_CONCURRENCY)
        : new Declared(
            selection(text.substring(0, colon)), concurrency(text.substring(colon + 1).strip()));
  }

  private int concurrency(String text) {
    long number = text.matches("[0-9]{1,10}") ? Long.parseLong(text) : 0;
    if (number < 1 || number > Integer.MAX_VALUE) {
      throw mistake(
          "the concurrency after \":\" must be a whole number from 1 to "
              + Integer.MAX_VALUE
              + ", and \";\" separates pools");
    }
    return (int) number;
  }

  private QueueSelection selection(String spaced) {
    String text = spaced.strip();
    String sign = text.startsWith("+") || text.startsWith("-") ? text.substring(0, 1) : "";
    List<String> patterns =
        Arrays.stream(text.substring(sign.length()).split(",", -1)).map(this::pattern).toList();
    List<String> stored = patterns.stream().distinct().map(pattern -> prefix + pattern).toList();
    boolean excluding = sign.equals("-");
    if (excluding && patterns.contains("*")) {
      throw mistake("it leaves out every queue");
    }
    return new QueueSelection(
        sign + String.join(",", patterns),
        excluding ? new QueueSet(List.of(prefix + "*"), stored) : new QueueSet(stored, List.of()),
        sign.equals("+"));
  }

  private String pattern(String spaced) {
    String pattern = spaced.strip();
    String name = pattern.endsWith("*") ? pattern.substring(0, pattern.length() - 1) : pattern;
    if (pattern.isEmpty()) {
      throw mistake("a queue's name is missing; write \"*\" for all queues");
    } else if (pattern.startsWith("+") || pattern.startsWith("-")) {
      throw mistake("\"+\" or \"-\" stands once, at the start of a pool, as in \"-bulk,mail\"");
    } else if (name.contains("*")) {
      throw mistake("\"*\" stands alone or ends a prefix, as in \"mail*\"");
    } else if (name.codePointCount(0, name.length()) > Checks.MAX_NAME_LENGTH) {
      throw mistake("a queue's name has at most " + Checks.MAX_NAME_LENGTH + " characters");
    } else if (name.codePoints().anyMatch(Checks::isUnprintable)) {
      throw mistake("a queue's name takes no control characters or lone surrogates");
    }
    return pattern;
  }

  private IllegalArgumentException mistake(String why) {
    StringBuilder quoted = new StringBuilder();
    whole
        .codePoints()
        .limit(LONGEST_QUOTE)
        .forEach(c -> quoted.appendCodePoint(Checks.isUnprintable(c) ? '?' : c));
    return new IllegalArgumentException("Cannot read the queues \"" + quoted + "\": " + why);
  }

  /** One pool as it was declared. */
  public record Declared(QueueSelection selection, int concurrency) {}
}
