package dev.sluice.mail;

import java.io.IOException;
import java.io.InputStream;
import java.io.StringReader;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Properties;
import java.util.ResourceBundle;

/**
 * Finds templates and messages on the class path, from the most exact locale to none. The JVM's own
 * locale plays no part, so every worker words a mail alike. Nothing is cached, so a preview shows
 * an edit at once.
 */
record TemplateFiles(ClassLoader loader, String folder) {
  private static final ResourceBundle.Control LOCALES =
      ResourceBundle.Control.getControl(ResourceBundle.Control.FORMAT_PROPERTIES);
  private static final String SHARED_MESSAGES = "messages";
  private static final String BYTE_ORDER_MARK = "\uFEFF";

  Optional<String> template(String name, String extension, Locale locale) {
    return candidates(locale).stream()
        .flatMap(candidate -> read(name, candidate, extension).stream())
        .findFirst();
  }

  /** The mail's own messages over the shared ones, and an exact locale's over a wider one's. */
  Properties messages(String name, Locale locale) {
    Properties messages = new Properties();
    List<Locale> candidates = candidates(locale);
    for (int i = candidates.size() - 1; i >= 0; i--) {
      for (String bundle : List.of(SHARED_MESSAGES, name)) {
        try {
          messages.load(new StringReader(read(bundle, candidates.get(i), "properties").orElse("")));
        } catch (IOException e) {
          throw new UncheckedIOException(e);
        }
      }
    }
    return messages;
  }

  String path(String name, String extension) {
    return (folder.isEmpty() ? "" : folder + "/") + name + "." + extension;
  }

  /** Going through the language tag drops whatever in a locale could be read as a path. */
  private static List<Locale> candidates(Locale locale) {
    return LOCALES.getCandidateLocales("", Locale.forLanguageTag(locale.toLanguageTag()));
  }

  private Optional<String> read(String name, Locale locale, String extension) {
    String path = path(LOCALES.toBundleName(name, locale), extension);
    try (InputStream in = loader.getResourceAsStream(path)) {
      if (in == null) {
        return Optional.empty();
      }
      String text =
          StandardCharsets.UTF_8.newDecoder().decode(ByteBuffer.wrap(in.readAllBytes())).toString();
      return Optional.of(text.startsWith(BYTE_ORDER_MARK) ? text.substring(1) : text);
    } catch (CharacterCodingException e) {
      throw new IllegalStateException(path + " is not UTF-8; save it in that encoding", e);
    } catch (IOException e) {
      throw new UncheckedIOException("Cannot read " + path, e);
    }
  }
}
