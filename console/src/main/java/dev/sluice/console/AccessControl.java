package dev.sluice.console;

import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.util.Base64;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import reactor.core.publisher.Mono;

/** Decides who may see the dashboard, and which of their requests may change something. */
final class AccessControl {
  /** Segments that are safe in a link: nothing here can name another host or leave the path. */
  static final Pattern PATH = Pattern.compile("(?:/(?!\\.\\.?(?:/|$))[\\w.~-]++)*+");

  private final @Nullable Function<WebRequest, Mono<Boolean>> authorizer;
  private final byte @Nullable [] login;
  private final boolean open;
  private final Set<String> hosts;
  private final boolean behindProxy;

  AccessControl(
      @Nullable String login,
      @Nullable Function<WebRequest, Mono<Boolean>> authorizer,
      boolean open,
      Set<String> hosts,
      boolean behindProxy) {
    this.login = login == null ? null : login.getBytes(StandardCharsets.UTF_8);
    this.authorizer = authorizer;
    this.open = open;
    this.hosts = Set.copyOf(hosts);
    this.behindProxy = behindProxy;
  }

  /** Whether nothing but being on this machine stands in for a login. */
  boolean isLoopbackOnly() {
    return login == null && authorizer == null && !open;
  }

  /** A copy for a server on loopback. With no login, a foreign name there is DNS rebinding. */
  AccessControl onLoopback() {
    return login == null && authorizer == null
        ? new AccessControl(null, null, false, hosts, behindProxy)
        : this;
  }

  /** The refusal; empty for a request that may pass. */
  Mono<WebResponse> refusal(WebRequest request) {
    if (isLoopbackOnly() && !isFromThisMachine(request)) {
      return forbidden(
          "This dashboard has no login, so it answers only on loopback. Give it basicAuth or an"
              + " authorizer, or opt out with allowUnauthenticated.");
    }
    if ((isLoopbackOnly() || !hosts.isEmpty()) && !namesThisServer(request)) {
      return forbidden("This dashboard does not answer to that host name. Add it to allowedHosts.");
    }
    if (!request.isRead() && isFromAnotherSite(request)) {
      return forbidden(
          "A request from another site may change nothing here. If a proxy stands between, have it"
              + " pass the Host header on, or set behindProxy.");
    }
    if (login != null && !MessageDigest.isEqual(credentials(request), login)) {
      return Mono.just(
          WebResponse.text(401, "Log in to see this dashboard.\n")
              .header("WWW-Authenticate", "Basic realm=\"Sluice\", charset=\"UTF-8\""));
    }
    return authorizer == null
        ? Mono.empty()
        : authorizer
            .apply(request)
            .defaultIfEmpty(false)
            .flatMap(allowed -> allowed ? Mono.empty() : forbidden("You may not do this."));
  }

  /** What a proxy or the server took off the front of the path. */
  String prefix(WebRequest request) {
    return safePath(forwarded(request, "X-Forwarded-Prefix").orElse(""))
        + safePath(request.contextPath());
  }

  private static String safePath(String path) {
    String bare = path.endsWith("/") ? path.substring(0, path.length() - 1) : path;
    return PATH.matcher(bare).matches() ? bare : "";
  }

  private static boolean isFromThisMachine(WebRequest request) {
    return request
        .peer()
        .map(InetSocketAddress::getAddress)
        .filter(InetAddress::isLoopbackAddress)
        .isPresent();
  }

  /** A proxy on this machine makes every client look local, so the name that it saw counts too. */
  private boolean namesThisServer(WebRequest request) {
    return isOurs(request.header("Host").orElse(""))
        && request
            .header("X-Forwarded-Host")
            .map(AccessControl::first)
            .map(this::isOurs)
            .orElse(true);
  }

  private boolean isOurs(String authority) {
    String name = authority.toLowerCase(Locale.ROOT).replaceFirst(":\\d*$", "");
    InetAddress address = NetUtil.createInetAddressFromIpAddressString(name);
    return hosts.contains(name)
        || name.equals("localhost")
        || (address != null && address.isLoopbackAddress());
  }

  /** Browsers set both headers and pages cannot; a program such as curl sets neither. */
  private boolean isFromAnotherSite(WebRequest request) {
    Optional<String> site = request.header("Sec-Fetch-Site");
    if (site.isPresent()) {
      return !site.get().equals("same-origin") && !site.get().equals("none");
    }
    String host =
        forwarded(request, "X-Forwarded-Host").or(() -> request.header("Host")).orElse("");
    return request
        .header("Origin")
        .filter(origin -> !origin.equalsIgnoreCase("http://" + host))
        .filter(origin -> !origin.equalsIgnoreCase("https://" + host))
        .isPresent();
  }

  private Optional<String> forwarded(WebRequest request, String header) {
    return behindProxy ? request.header(header).map(AccessControl::first) : Optional.empty();
  }

  private static String first(String list) {
    return list.split(",", 2)[0].strip();
  }

  private static byte[] credentials(WebRequest request) {
    String[] words = request.header("Authorization").orElse("").split(" ", 2);
    try {
      return words.length == 2 && words[0].equalsIgnoreCase("Basic")
          ? Base64.getDecoder().decode(words[1].strip())
          : new byte[0];
    } catch (IllegalArgumentException notBase64) {
      return new byte[0];
    }
  }

  private static Mono<WebResponse> forbidden(String why) {
    return Mono.just(WebResponse.text(403, why + "\n"));
  }
}
