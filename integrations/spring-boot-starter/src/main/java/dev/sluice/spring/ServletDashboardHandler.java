package dev.sluice.spring;

import dev.sluice.console.Dashboard;
import dev.sluice.console.WebRequest;
import dev.sluice.console.WebResponse;
import io.netty.util.NetUtil;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletRequestWrapper;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.springframework.http.server.RequestPath;
import org.springframework.web.HttpRequestHandler;
import org.springframework.web.util.ServletRequestPathUtils;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/** Translates between the servlet API and the dashboard, and waits on the servlet's thread. */
record ServletDashboardHandler(Dashboard dashboard) implements HttpRequestHandler {
  private static final int CHUNK = 8_192;
  private static final String FORWARDED_BY_TOMCAT = "org.apache.tomcat.request.forwarded";

  @Override
  public void handleRequest(HttpServletRequest request, HttpServletResponse response)
      throws IOException {
    WebResponse answer = Objects.requireNonNull(dashboard.handle(translate(request)).block());
    byte[] body = answer.body();
    response.setStatus(answer.status());
    answer.headers().forEach(response::setHeader);
    response.setContentLength(body.length);
    response.getOutputStream().write(body);
  }

  private static WebRequest translate(HttpServletRequest request) {
    RequestPath path = ServletRequestPathUtils.parseAndCache(request);
    String own = path.pathWithinApplication().value();
    // The context path, and the servlet's own.
    String prefix = path.value().substring(0, path.value().length() - own.length());
    String query = request.getQueryString();
    WebRequest bare =
        WebRequest.of(request.getMethod(), own + (query == null ? "" : "?" + query))
            .headers(
                Collections.list(request.getHeaderNames()).stream()
                    .map(name -> Map.entry(name, Objects.toString(request.getHeader(name), "")))
                    .toList())
            .contextPath(prefix)
            .peer(peer(request))
            .body(body(request))
            .withSource(request);
    return isForm(request) ? bare.form(form(request)) : bare;
  }

  private static Flux<byte[]> body(HttpServletRequest request) {
    return Mono.fromCallable(() -> request.getInputStream().readNBytes(CHUNK))
        .repeat()
        .takeWhile(chunk -> chunk.length > 0)
        .subscribeOn(Schedulers.boundedElastic());
  }

  private static boolean isForm(HttpServletRequest request) {
    return request.getMethod().equals("POST")
        && Objects.toString(request.getContentType(), "")
            .toLowerCase(Locale.ROOT)
            .startsWith("application/x-www-form-urlencoded");
  }

  /**
   * A CSRF filter has had the container read the body, and the container lists the query's values
   * ahead of the form's. Those are dropped, since they must not widen a change.
   */
  private static Map<String, List<String>> form(HttpServletRequest request) {
    Map<String, List<String>> fields = new HashMap<>();
    request.getParameterMap().forEach((name, values) -> fields.put(name, List.of(values)));
    for (String pair : Objects.toString(request.getQueryString(), "").split("&", -1)) {
      fields.computeIfPresent(
          URLDecoder.decode(pair.split("=", 2)[0], StandardCharsets.UTF_8),
          (name, values) -> values.size() <= 1 ? null : values.subList(1, values.size()));
    }
    return fields;
  }

  /**
   * The client's address, or null where a header may have made it loopback. A container that reads
   * forwarded headers hides the connection's own address, and Tomcat removes the header too.
   */
  private static @Nullable InetSocketAddress peer(HttpServletRequest request) {
    InetAddress claimed = address(request.getRemoteAddr());
    if (claimed == null || (claimed.isLoopbackAddress() && mayBeForwarded(request))) {
      return null;
    }
    return new InetSocketAddress(claimed, Math.max(0, request.getRemotePort()));
  }

  private static boolean mayBeForwarded(HttpServletRequest request) {
    ServletRequest original = request;
    while (original instanceof ServletRequestWrapper wrapper) {
      original = wrapper.getRequest();
    }
    InetAddress arrivedAt = address(original.getLocalAddr());
    return arrivedAt == null
        || !arrivedAt.isLoopbackAddress()
        || original.getAttribute(FORWARDED_BY_TOMCAT) != null
        || (original instanceof HttpServletRequest http
            && (http.getHeader("Forwarded") != null || http.getHeader("X-Forwarded-For") != null));
  }

  /** Never asks the DNS. */
  private static @Nullable InetAddress address(@Nullable String literal) {
    return literal == null ? null : NetUtil.createInetAddressFromIpAddressString(literal);
  }
}
