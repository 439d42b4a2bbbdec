package dev.sluice.console;

import java.net.InetSocketAddress;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import reactor.core.publisher.Flux;

/**
 * An HTTP request, free of any server's types. Immutable: each method that takes a new value
 * returns a changed copy.
 */
public final class WebRequest {
  private final String method;
  private final String uri;
  private Map<String, String> headers = Map.of();
  private Flux<byte[]> body = Flux.empty();
  private @Nullable Map<String, List<String>> form;
  private @Nullable InetSocketAddress peer;
  private String contextPath = "";
  private @Nullable Object source;

  private WebRequest(String method, String uri) {
    this.method = Objects.requireNonNull(method, "method");
    this.uri = Objects.requireNonNull(uri, "uri");
  }

  /**
   * A request with no headers and no body.
   *
   * @param uri the path and query as they were sent, still percent-encoded, without a context path
   */
  public static WebRequest of(String method, String uri) {
    return new WebRequest(method, uri);
  }

  /** Sets the headers. Of several with one name, the first counts. */
  public WebRequest headers(Iterable<? extends Map.Entry<String, String>> all) {
    Map<String, String> byName = new TreeMap<>(String.CASE_INSENSITIVE_ORDER);
    all.forEach(header -> byName.putIfAbsent(header.getKey(), header.getValue()));
    return change(next -> next.headers = byName);
  }

  /** Sets the body, which is subscribed at most once, and only for a request that is allowed. */
  public WebRequest body(Publisher<byte[]> chunks) {
    return change(next -> next.body = Flux.from(chunks));
  }

  /** The body, which signals on the server's threads. Cancelling stops the reading. */
  public Flux<byte[]> body() {
    return body;
  }

  /** Sets the form's fields in place of the body, for a server that has already read them. */
  public WebRequest form(Map<String, List<String>> fields) {
    return change(next -> next.form = Map.copyOf(fields));
  }

  Optional<Map<String, List<String>>> form() {
    return Optional.ofNullable(form);
  }

  /** Sets the client's address. A dashboard with no login refuses a request that has none. */
  public WebRequest peer(@Nullable InetSocketAddress address) {
    return change(next -> next.peer = address);
  }

  /** The client's address. */
  public Optional<InetSocketAddress> peer() {
    return Optional.ofNullable(peer);
  }

  /** Sets the path that the server took off the front of the URI, which links must put back. */
  public WebRequest contextPath(String path) {
    return change(next -> next.contextPath = Objects.requireNonNull(path, "path"));
  }

  String contextPath() {
    return contextPath;
  }

  /** Attaches the server's own request object, for an authorizer or a CSRF token supplier. */
  public WebRequest withSource(Object request) {
    return change(next -> next.source = request);
  }

  /** The server's own request object, if it is of this class. */
  public <T> Optional<T> source(Class<T> requestClass) {
    return Optional.ofNullable(source).filter(requestClass::isInstance).map(requestClass::cast);
  }

  /** The method, such as {@code GET}. */
  public String method() {
    return method;
  }

  /** The path, still percent-encoded. */
  public String path() {
    int mark = uri.indexOf('?');
    return mark < 0 ? uri : uri.substring(0, mark);
  }

  /** The query without its question mark, still percent-encoded; empty if there is none. */
  public String query() {
    int mark = uri.indexOf('?');
    return mark < 0 ? "" : uri.substring(mark + 1);
  }

  /** The header of this name, in any letter case. */
  public Optional<String> header(String name) {
    return Optional.ofNullable(headers.get(name));
  }

  /** Whether it is a {@code GET} or a {@code HEAD}, which change nothing. */
  public boolean isRead() {
    return method.equals("GET") || method.equals("HEAD");
  }

  private WebRequest change(Consumer<WebRequest> change) {
    WebRequest next = new WebRequest(method, uri);
    next.headers = headers;
    next.body = body;
    next.form = form;
    next.peer = peer;
    next.contextPath = contextPath;
    next.source = source;
    change.accept(next);
    return next;
  }
}
