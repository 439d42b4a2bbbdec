package dev.sluice.mail;

import com.samskivert.mustache.Mustache;
import com.samskivert.mustache.Template;
import com.sun.net.httpserver.Headers;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpHandler;
import dev.sluice.Job;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.URI;
import java.nio.charset.StandardCharsets;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;

/** Answers {@code /}, {@code /samples/N} and {@code /sent/N}, the last two also as {@code .eml}. */
final class PreviewPages implements HttpHandler {
  private static final Pattern PATH = Pattern.compile("/(samples|sent)/(\\d{1,9})(\\.eml)?");
  private static final Pattern LOCALE = Pattern.compile("locale=([\\w-]+)");
  private static final Pattern LOOPBACK =
      Pattern.compile("(?i)(localhost|127\\.0\\.0\\.1|\\[::1])(:\\d+)?");

  /** The frame that shows a mail inherits this. Mail needs inline styles and remote images. */
  private static final String POLICY =
      "default-src 'none'; style-src 'unsafe-inline'; img-src * data:; form-action 'self';"
          + " frame-ancestors 'none'";

  private final Mailer mailer;
  private final List<Job<?>> samples;
  private final URI baseUrl;
  private final Outbox outbox;
  private final Template page = page();

  PreviewPages(Mailer mailer, List<Job<?>> samples, URI baseUrl, Outbox outbox) {
    this.mailer = mailer;
    this.samples = samples;
    this.baseUrl = baseUrl;
    this.outbox = outbox;
  }

  @Override
  public void handle(HttpExchange exchange) throws IOException {
    try (exchange) {
      Reply reply = answer(exchange);
      Headers headers = exchange.getResponseHeaders();
      headers.set("Content-Type", reply.contentType);
      headers.set("Content-Security-Policy", POLICY);
      headers.set("X-Content-Type-Options", "nosniff");
      headers.set("Cache-Control", "no-store");
      exchange.sendResponseHeaders(reply.status, reply.body.length);
      exchange.getResponseBody().write(reply.body);
    }
  }

  private Reply answer(HttpExchange exchange) throws IOException {
    // Another site could otherwise read the outbox by pointing its own name at this machine.
    String host = Objects.toString(exchange.getRequestHeaders().getFirst("Host"), "");
    if (!LOOPBACK.matcher(host).matches()) {
      return new Reply(403, "text/plain", "Open the previews at localhost.");
    }
    URI uri = exchange.getRequestURI();
    if (uri.getPath().equals("/")) {
      return html(200, Map.of());
    }
    Matcher path = PATH.matcher(uri.getPath());
    Matcher tag = LOCALE.matcher(Objects.toString(uri.getQuery(), ""));
    Locale locale =
        tag.find() ? Locale.forLanguageTag(tag.group(1).replace('_', '-')) : Locale.getDefault();
    try {
      Optional<RenderedMail> mail = path.matches() ? find(path, locale) : Optional.empty();
      if (mail.isEmpty()) {
        return html(404, Map.of("problem", "There is no mail to show here."));
      }
      return path.group(3) != null ? source(mail.get()) : show(mail.get(), path, locale);
    } catch (RuntimeException e) {
      return html(500, Map.of("problem", Objects.toString(e.getMessage(), e.toString())));
    }
  }

  private Optional<RenderedMail> find(Matcher path, Locale locale) {
    int index = Integer.parseInt(path.group(2));
    return path.group(1).equals("sent")
        ? outbox.sent().stream().skip(index).findFirst()
        : samples.stream()
            .skip(index)
            .findFirst()
            .flatMap(job -> mailer.preview(job, locale, this::link));
  }

  private URI link(String path) {
    return URI.create(baseUrl.toString().replaceAll("/+$", "") + "/" + path.replaceAll("^/+", ""));
  }

  private Reply show(RenderedMail mail, Matcher path, Locale locale) {
    Map<String, Object> view = new HashMap<>();
    view.put("mail", mail);
    view.put("path", path.group());
    view.put("sample", path.group(1).equals("samples"));
    view.put("locale", locale.toLanguageTag());
    mail.text().ifPresent(text -> view.put("textBody", text));
    mail.html().ifPresent(html -> view.put("htmlBody", html));
    return html(200, view);
  }

  private static Reply source(RenderedMail mail) throws IOException {
    ByteArrayOutputStream bytes = new ByteArrayOutputStream();
    mail.writeTo(bytes);
    return new Reply(200, "message/rfc822", bytes.toString(StandardCharsets.UTF_8));
  }

  private Reply html(int status, Map<String, Object> view) {
    Map<String, Object> model = new HashMap<>(view);
    model.put("samples", entries(samples, job -> job.type().name()));
    model.put("sent", entries(outbox.sent(), RenderedMail::toString));
    return new Reply(status, "text/html", page.execute(model));
  }

  private static <T> List<Map<String, Object>> entries(List<T> items, Function<T, String> title) {
    return IntStream.range(0, items.size())
        .mapToObj(i -> Map.<String, Object>of("index", i, "title", title.apply(items.get(i))))
        .toList();
  }

  private static Template page() {
    try (InputStream in = PreviewPages.class.getResourceAsStream("preview.html")) {
      return Mustache.compiler()
          .compile(new String(Objects.requireNonNull(in).readAllBytes(), StandardCharsets.UTF_8));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static final class Reply {
    private final int status;
    private final String contentType;
    private final byte[] body;

    Reply(int status, String mediaType, String body) {
      this.status = status;
      this.contentType = mediaType + "; charset=utf-8";
      this.body = body.getBytes(StandardCharsets.UTF_8);
    }
  }
}
