package dev.sluice.internal.perform;

import dev.sluice.internal.codec.Text;
import java.util.ArrayList;
import java.util.Collections;
import java.util.IdentityHashMap;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.StringJoiner;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Turns any throwable, however badly it behaves, into bounded text that can be stored. */
final class ErrorText {
  static final int MAX_LENGTH = 64_000;
  private static final int MAX_MESSAGE = 4_000;

  private static final int MAX_CAUSES = 1_000;
  private static final int CAUSES_AT_EACH_END = 3;
  private static final int MAX_SECTION = 10_000;
  private static final int MAX_FRAMES = 60;
  private static final int MAX_SUPPRESSED = 3;
  private static final int SUPPRESSED_FRAMES = 10;
  private static final StackTraceElement[] NO_FRAMES = {};

  private ErrorText() {}

  /** The stack trace with its causes. Of a long chain, both ends are kept. */
  static String of(Throwable error) {
    return Objects.requireNonNullElse(read(() -> trace(error), null), error.getClass().getName());
  }

  private static String trace(Throwable error) {
    List<Throwable> chain = chain(error);
    StringJoiner text = new StringJoiner("\nCaused by: ");
    StackTraceElement[] enclosing = NO_FRAMES;
    for (int i = 0; i < chain.size(); i++) {
      if (i < CAUSES_AT_EACH_END || i >= chain.size() - CAUSES_AT_EACH_END) {
        text.add(section(chain.get(i), enclosing));
        enclosing = frames(chain.get(i));
      } else if (i == CAUSES_AT_EACH_END) {
        text.add("... " + (chain.size() - 2 * CAUSES_AT_EACH_END) + " more causes");
      }
    }
    return Text.storable(text.toString(), MAX_LENGTH);
  }

  /** The error, then each of its causes once. */
  static List<Throwable> chain(Throwable error) {
    List<Throwable> chain = new ArrayList<>();
    Set<Throwable> seen = Collections.newSetFromMap(new IdentityHashMap<>());
    for (Throwable next = error;
        next != null && chain.size() < MAX_CAUSES && seen.add(next);
        next = read(next::getCause, null)) {
      chain.add(next);
    }
    return chain;
  }

  /** Whether a logger can be handed the error itself, without failing or flooding the log. */
  static boolean isLoggable(Throwable error) {
    List<Throwable> chain = chain(error);
    try {
      return chain.size() <= 2 * CAUSES_AT_EACH_END
          && chain.get(chain.size() - 1).getCause() == null
          && chain.stream().allMatch(each -> each.toString().length() <= MAX_MESSAGE);
    } catch (Throwable unreadable) {
      return false;
    }
  }

  private static String section(Throwable error, StackTraceElement[] enclosing) {
    StringBuilder text = new StringBuilder(headline(error));
    StackTraceElement[] frames = frames(error);
    appendFrames(text, frames, enclosing, MAX_FRAMES, "\n\t");
    Throwable[] suppressed = error.getSuppressed();
    for (int i = 0; i < Math.min(suppressed.length, MAX_SUPPRESSED); i++) {
      text.append("\n\tSuppressed: ").append(headline(suppressed[i]));
      appendFrames(text, frames(suppressed[i]), frames, SUPPRESSED_FRAMES, "\n\t\t");
    }
    return Text.storable(text.toString(), MAX_SECTION);
  }

  private static String headline(Throwable error) {
    String message = read(error::getMessage, "(its message could not be read)");
    String name = error.getClass().getName();
    return message == null ? name : name + ": " + Text.storable(message, MAX_MESSAGE);
  }

  private static void appendFrames(
      StringBuilder text,
      StackTraceElement[] frames,
      StackTraceElement[] enclosing,
      int max,
      String indent) {
    int own = frames.length;
    for (int other = enclosing.length;
        own > 1 && other > 0 && Objects.equals(frames[own - 1], enclosing[other - 1]);
        other--) {
      own--;
    }
    int shown = Math.min(own, max);
    for (int i = 0; i < shown; i++) {
      text.append(indent).append("at ").append(frames[i]);
    }
    if (shown < frames.length) {
      text.append(indent).append("... ").append(frames.length - shown).append(" more");
    }
  }

  private static StackTraceElement[] frames(Throwable error) {
    return Objects.requireNonNullElse(read(error::getStackTrace, null), NO_FRAMES);
  }

  private static <T> @Nullable T read(Supplier<@Nullable T> getter, @Nullable T otherwise) {
    try {
      return getter.get();
    } catch (Throwable unreadable) {
      return otherwise;
    }
  }
}
