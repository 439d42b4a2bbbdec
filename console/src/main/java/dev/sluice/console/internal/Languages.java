package dev.sluice.console.internal;

import dev.sluice.console.WebRequest;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Chooses a request's language: the viewer's choice, else the browser's, else English. */
final class Languages {
  private static final Pattern CHOICE = Pattern.compile("(?:^|;\\s*)sluice-language=([a-z]{2})");
  private static final int MAX_HEADER = 200;

  private final List<Words> all = List.of(new Words("en"), new Words("de"));

  List<Words> all() {
    return all;
  }

  Words of(WebRequest request) {
    Matcher choice = CHOICE.matcher(request.header("Cookie").orElse(""));
    String wanted = choice.find() ? choice.group(1) : preferred(request);
    return all.stream()
        .filter(words -> words.language().equals(wanted))
        .findAny()
        .orElse(all.get(0));
  }

  private @Nullable String preferred(WebRequest request) {
    String header = request.header("Accept-Language").orElse("en");
    try {
      return header.length() > MAX_HEADER
          ? null
          : Locale.lookupTag(
              Locale.LanguageRange.parse(header), all.stream().map(Words::language).toList());
    } catch (IllegalArgumentException | IndexOutOfBoundsException malformed) {
      return null;
    }
  }
}
