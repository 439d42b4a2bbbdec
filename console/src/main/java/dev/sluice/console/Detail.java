package dev.sluice.console;

import java.net.URI;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A line that an application adds to a job's or an attempt's page. It is shown as text. */
public final class Detail {
  private static final Set<String> SCHEMES = Set.of("http", "https", "mailto");

  private final String label;
  private final String text;
  private final @Nullable URI target;

  private Detail(String label, String text, @Nullable URI target) {
    this.label = Objects.requireNonNull(label, "label");
    this.text = Objects.requireNonNull(text, "text");
    this.target = target;
  }

  /** A label and a value. */
  public static Detail text(String label, String text) {
    return new Detail(label, text, null);
  }

  /**
   * A label and a link.
   *
   * @throws IllegalArgumentException if the target has a scheme other than http, https or mailto
   */
  public static Detail link(String label, String text, URI target) {
    String scheme = target.getScheme();
    if (scheme != null && !SCHEMES.contains(scheme.toLowerCase(Locale.ROOT))) {
      throw new IllegalArgumentException(
          "Link \""
              + label
              + "\" has the scheme "
              + scheme
              + "; use http, https, mailto or a path");
    }
    return new Detail(label, text, target);
  }

  /** What it is called. */
  public String label() {
    return label;
  }

  /** Its value, or the words of its link. */
  public String text() {
    return text;
  }

  /** Where it leads. */
  public Optional<URI> target() {
    return Optional.ofNullable(target);
  }
}
