package dev.sluice.console;

import io.netty.channel.Channel;
import io.netty.handler.codec.http.HttpMethod;
import io.netty.util.NetUtil;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.Objects;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import java.util.function.Predicate;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;
import reactor.netty.ChannelBindException;
import reactor.netty.DisposableServer;
import reactor.netty.http.server.HttpServer;
import reactor.netty.http.server.HttpServerRequest;
import reactor.netty.http.server.HttpServerResponse;
import reactor.netty.http.server.HttpServerRoutes;

/** Puts a function from requests to responses on Reactor Netty. */
final class NettyServing {
  /** A filter can hold four names of 200 characters, each up to 12 bytes once encoded. */
  private static final int MAX_REQUEST_LINE = 16 * 1024;

  /** Cookies are shared by every port of a host, so other applications' come along. */
  private static final int MAX_HEADERS = 32 * 1024;

  private static final Duration PATIENCE = Duration.ofSeconds(60);
  private static final Duration START_PATIENCE = Duration.ofSeconds(15);

  private final Function<WebRequest, Mono<WebResponse>> handler;

  NettyServing(Function<WebRequest, Mono<WebResponse>> handler) {
    this.handler = handler;
  }

  static Mono<InetSocketAddress> resolve(String host, int port) {
    return Mono.fromCallable(
            () -> {
              if (port < 0 || port > 65_535) {
                throw new IllegalArgumentException(
                    "Port " + port + " is out of range; use 1 to 65535, or 0 for any free one");
              }
              try {
                return new InetSocketAddress(InetAddress.getByName(host), port);
              } catch (UnknownHostException e) {
                throw new IllegalArgumentException(
                    "Host \"" + host + "\" has no address; use one such as 127.0.0.1", e);
              }
            })
        .subscribeOn(Schedulers.boundedElastic());
  }

  /** Reactor hands a linkage error to no subscriber, and one on an event loop shows as silence. */
  Mono<DisposableServer> bind(InetSocketAddress address) {
    return Mono.<DisposableServer>create(
            sink -> {
              try {
                sink.onCancel(
                    start(address)
                        .contextWrite(sink.contextView())
                        .subscribe(sink::success, sink::error));
              } catch (LinkageError e) {
                sink.error(misfit(e));
              }
            })
        .timeout(START_PATIENCE)
        .onErrorMap(TimeoutException.class, NettyServing::misfit);
  }

  private static IllegalStateException misfit(Throwable cause) {
    return new IllegalStateException(
        ("The server did not start. Check that these fit together, and that your build forces no"
                + " older version of one: reactor-netty-http %s, reactor-netty-core %s,"
                + " netty-common %s, netty-transport %s, netty-codec-http %s")
            .formatted(
                version(HttpServerRequest.class),
                version(DisposableServer.class),
                version(NetUtil.class),
                version(Channel.class),
                version(HttpMethod.class)),
        cause);
  }

  private static String version(Class<?> member) {
    return Objects.toString(member.getPackage().getImplementationVersion(), "(unknown)");
  }

  private Mono<DisposableServer> start(InetSocketAddress address) {
    return HttpServer.create()
        .bindAddress(() -> address)
        .httpRequestDecoder(
            decoder -> decoder.maxInitialLineLength(MAX_REQUEST_LINE).maxHeaderSize(MAX_HEADERS))
        .idleTimeout(PATIENCE)
        .requestTimeout(PATIENCE)
        .handle(this::answer)
        .bind()
        .cast(DisposableServer.class)
        .onErrorMap(
            ChannelBindException.class,
            e ->
                new IllegalStateException(
                    "Cannot listen on %s port %d: it is in use, or not this machine's; choose another"
                        .formatted(address.getHostString(), address.getPort()),
                    e));
  }

  void mount(HttpServerRoutes routes, Predicate<String> paths) {
    routes.route(request -> paths.test(WebRequest.of("GET", request.uri()).path()), this::answer);
  }

  private Mono<Void> answer(HttpServerRequest in, HttpServerResponse out) {
    WebRequest request =
        WebRequest.of(in.method().name(), in.uri())
            .headers(in.requestHeaders())
            .body(in.receive().asByteArray())
            // Not remoteAddress(), which a server may take from a header that anyone can send.
            .peer(in.connectionRemoteAddress() instanceof InetSocketAddress peer ? peer : null)
            .withSource(in);
    return handler
        .apply(request)
        .flatMap(
            response -> {
              byte[] body = response.body();
              out.status(response.status()).header("Content-Length", String.valueOf(body.length));
              response.headers().forEach(out::header);
              return request.method().equals("HEAD")
                  ? out.send()
                  : out.sendByteArray(Mono.just(body)).then();
            });
  }
}
