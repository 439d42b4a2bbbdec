package dev.sluice.mail;

import com.samskivert.mustache.Escapers;
import com.samskivert.mustache.Mustache;
import com.samskivert.mustache.MustacheException;
import com.samskivert.mustache.Template;
import java.io.IOException;
import java.io.Reader;
import java.io.StringReader;
import java.io.StringWriter;
import java.io.Writer;
import java.net.URI;
import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Properties;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Fills in one mail's templates, on one thread. A value is escaped for the place where it lands:
 * for HTML in an HTML template, and for a URL inside {@code linkTo}.
 */
final class Rendering {
  static final String TEXT = "txt";
  static final String HTML = "html";
  static final Set<String> OWN_NAMES = Set.of("t", "linkTo", "lang");

  private static final String LAYOUT = "layout";

  /** The library's own also escapes "=", which spoils links for filters that scan the source. */
  private static final Mustache.Escaper MARKUP =
      Escapers.simple(
          new String[][] {
            {"&", "&amp;"}, {"<", "&lt;"}, {">", "&gt;"}, {"\"", "&quot;"}, {"'", "&#39;"}
          });

  private final TemplateFiles files;
  private final String name;
  private final Object args;
  private final Locale locale;
  private final Function<String, URI> links;
  private final Properties messages;
  private final Map<String, @Nullable Object> values;
  private final Mustache.Compiler compiler;
  private UnaryOperator<String> escape = UnaryOperator.identity();
  private String extension = TEXT;

  Rendering(TemplateFiles files, Occasion occasion, Mail.Parts mail) {
    this.files = files;
    this.name = occasion.type();
    this.args = Objects.requireNonNullElse(occasion.args(), Map.of());
    this.locale = Objects.requireNonNullElse(mail.locale, occasion.locale());
    this.links = occasion.links();
    this.messages = files.messages(name, locale);
    this.values = new HashMap<>(mail.values);
    values.put("t", (Mustache.Lambda) this::translate);
    values.put("linkTo", (Mustache.Lambda) this::link);
    values.put("lang", locale.toLanguageTag());
    this.compiler =
        Mustache.compiler()
            .nullValue("")
            .strictSections(true)
            .emptyStringIsFalse(true)
            .withEscaper(text -> escape.apply(text))
            .withLoader(this::partial);
  }

  RenderedMail.Wording wording(@Nullable String givenSubject) {
    String subject =
        HeaderText.oneLine(
            givenSubject != null ? givenSubject : fill("the subject", message("subject"), values));
    return new RenderedMail.Wording(
        subject,
        body(TEXT, UnaryOperator.identity(), subject),
        body(HTML, MARKUP::escape, subject));
  }

  private Optional<String> body(String format, UnaryOperator<String> escaping, String subject) {
    extension = format;
    escape = escaping;
    return files
        .template(name, format, locale)
        .map(template -> fill(files.path(name, format), template, values))
        .map(content -> inLayout(content, subject));
  }

  private String inLayout(String content, String subject) {
    Map<String, @Nullable Object> framed = new HashMap<>(values);
    framed.put("content", content);
    framed.put("subject", subject);
    return files
        .template(LAYOUT, extension, locale)
        .map(layout -> fill(files.path(LAYOUT, extension), layout, framed))
        .orElse(content);
  }

  private String fill(String what, String template, Map<String, @Nullable Object> context) {
    StringWriter out = new StringWriter();
    try {
      compiler.compile(template).execute(context, args, out);
    } catch (MustacheException e) {
      throw new IllegalStateException(
          "Cannot fill in " + what + " of mail \"" + name + "\": " + e.getMessage(), e);
    }
    return out.toString();
  }

  /** A message is plain text that serves both formats, so it is escaped as a whole. */
  private void translate(Template.Fragment key, Writer out) throws IOException {
    Template message =
        compiler.compile(message(escapingBy(UnaryOperator.identity(), key::execute).strip()));
    StringWriter text = new StringWriter();
    String translated =
        escapingBy(
            UnaryOperator.identity(),
            () -> {
              key.executeTemplate(message, text);
              return text.toString();
            });
    out.write(escape.apply(translated));
  }

  private void link(Template.Fragment path, Writer out) throws IOException {
    String encoded = escapingBy(Rendering::percentEncoded, path::execute).strip();
    out.write(escape.apply(links.apply(encoded).toASCIIString()));
  }

  private static String percentEncoded(String value) {
    return URLEncoder.encode(value, StandardCharsets.UTF_8).replace("+", "%20");
  }

  private String escapingBy(UnaryOperator<String> inner, Supplier<String> text) {
    UnaryOperator<String> outer = escape;
    escape = inner;
    try {
      return text.get();
    } finally {
      escape = outer;
    }
  }

  private String message(String key) {
    String message = messages.getProperty(key);
    if (message == null) {
      throw new IllegalStateException(
          "Mail \"%s\" has no message \"%s\"; add it to %s"
              .formatted(name, key, files.path(name, "properties")));
    }
    return message;
  }

  private Reader partial(String partial) {
    return new StringReader(
        files
            .template(partial, extension, locale)
            .orElseThrow(
                () ->
                    new MustacheException(
                        files.path(partial, extension) + " is not on the class path")));
  }
}
