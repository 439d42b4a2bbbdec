package dev.sluice.console;

import dev.sluice.Sluice;
import dev.sluice.Worker;
import dev.sluice.internal.jars.Jars;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.netty.DisposableServer;
import reactor.netty.http.server.HttpServerRoutes;

/**
 * Health probes over plain HTTP, with no login, redirect or {@code Host} check. Each answers 200 or
 * 503. Thread-safe. Signals come on non-blocking threads.
 *
 * <ul>
 *   <li>{@code /status}: the process is up.
 *   <li>{@code /status/started}: its workers, if it has any, run.
 *   <li>{@code /status/connected}: the database answers, running workers are connected, and the
 *       application's checks pass.
 * </ul>
 */
public final class Probes {
  static {
    try {
      Jars.requireOneVersion();
    } catch (NoClassDefFoundError e) {
      throw new LinkageError(Jars.BESIDE_FIRST_ENGINE.formatted("sluice-console"));
    }
  }

  static final Set<String> PATHS = Set.of("/status", "/status/started", "/status/connected");

  private static final Logger log = LoggerFactory.getLogger(Probes.class);

  private final Sluice sluice;
  private final Map<String, Function<WebRequest, Mono<WebResponse>>> routes;
  private final Mono<WebResponse> connected;

  private Probes(Builder builder) {
    sluice = builder.sluice;
    routes = Map.copyOf(builder.routes);
    Duration timeout = builder.timeout;
    List<Mono<String>> failures = new ArrayList<>();
    builder.checks.forEach((name, check) -> failures.add(failure(name, check, timeout)));
    failures.add(
        Flux.defer(() -> Flux.fromIterable(sluice.workers()))
            .filter(worker -> worker.isRunning() && !worker.isConnected())
            .next()
            .map(worker -> "a worker is not connected"));
    // Callers that overlap share one round of checks, so an open port cannot flood the database.
    connected =
        Flux.mergeSequential(failures)
            .collectList()
            .map(lines -> lines.isEmpty() ? up() : down(String.join("\n", lines)))
            .cache(Duration.ZERO);
  }

  /** Starts building probes of this engine. */
  public static Builder builder(Sluice sluice) {
    return new Builder(sluice);
  }

  /**
   * Listens on a port of its own, and emits the server, which the caller disposes. Cancelling
   * before that gives up the bind.
   *
   * @param host an address of this machine, or {@code 0.0.0.0} for all of them
   * @param port the port, or 0 for any free one
   */
  public Mono<DisposableServer> serve(String host, int port) {
    return NettyServing.resolve(host, port).flatMap(new NettyServing(this::handle)::bind);
  }

  /** Adds the probes and the application's routes to a Reactor Netty server. */
  public void mount(HttpServerRoutes to) {
    new NettyServing(this::handle)
        .mount(to, path -> PATHS.contains(path) || routes.containsKey(path));
  }

  /**
   * Answers a request, with 404 for an unknown path. It never fails. Cancelling stops the waiting,
   * and leaves checks that have begun to their time limit.
   */
  public Mono<WebResponse> handle(WebRequest request) {
    return answer(request.path(), request);
  }

  Mono<WebResponse> answer(String path, WebRequest request) {
    return Mono.defer(() -> route(path, request))
        .single()
        .onErrorResume(
            error -> {
              log.warn("Route {} failed", path, error);
              return Mono.just(WebResponse.text(500, "The route failed; see the log\n"));
            });
  }

  private Mono<WebResponse> route(String path, WebRequest request) {
    Function<WebRequest, Mono<WebResponse>> own = routes.get(path);
    if (own != null) {
      return own.apply(request);
    }
    if (!PATHS.contains(path)) {
      return Mono.just(
          WebResponse.text(404, "Not found; try /status, /status/started or /status/connected\n"));
    }
    if (!request.isRead()) {
      return Mono.just(WebResponse.text(405, "Use GET\n").header("Allow", "GET, HEAD"));
    }
    return switch (path) {
      case "/status/connected" -> connected;
      case "/status/started" ->
          Mono.just(
              sluice.workers().stream().allMatch(Worker::isRunning)
                  ? up()
                  : down("a worker is not running"));
      default -> Mono.just(up());
    };
  }

  /** Anyone may read the answer, so it names the check and leaves the cause to the log. */
  private static Mono<String> failure(String name, Mono<Boolean> check, Duration timeout) {
    return check
        .timeout(timeout)
        .filter(passed -> !passed)
        .map(passed -> name + " failed")
        .onErrorResume(
            error -> {
              log.warn("Probe check \"{}\" failed: {}", name, error.toString());
              return Mono.just(
                  name + (error instanceof TimeoutException ? " did not answer" : " failed"));
            });
  }

  private static WebResponse up() {
    return WebResponse.text(200, "OK\n").header("Cache-Control", "no-store");
  }

  private static WebResponse down(String why) {
    return WebResponse.text(503, why + "\n").header("Cache-Control", "no-store");
  }

  /** Collects checks and routes. Not thread-safe. */
  public static final class Builder {
    private final Sluice sluice;
    private final Map<String, Mono<Boolean>> checks = new LinkedHashMap<>();
    private final Map<String, Function<WebRequest, Mono<WebResponse>>> routes = new HashMap<>();
    private Duration timeout = Duration.ofSeconds(2);

    private Builder(Sluice sluice) {
      this.sluice = Objects.requireNonNull(sluice, "sluice");
      checks.put("database", Mono.defer(() -> sluice.monitor().ping()).thenReturn(true));
    }

    /**
     * Adds a check to {@code /status/connected}. It is subscribed for each probe and must not
     * block. It fails by emitting false, by an error, or by taking longer than the {@link
     * #timeout}, which cancels it. One that completes empty passes.
     */
    public Builder check(String name, Mono<Boolean> check) {
      if (checks.putIfAbsent(name, Objects.requireNonNull(check, "check")) != null) {
        throw new IllegalArgumentException(
            "There is already a check named \"" + name + "\"; give this one another name");
      }
      return this;
    }

    /**
     * Adds a route at exactly this path, such as {@code /metrics}, for every method and with no
     * login. The handler is called on an event loop and must not block. Its publisher is cancelled
     * when the request is; if it fails or is empty, the answer is 500.
     */
    public Builder route(String path, Function<WebRequest, Mono<WebResponse>> handler) {
      Objects.requireNonNull(handler, "handler");
      if (!path.startsWith("/")) {
        throw new IllegalArgumentException("Route \"" + path + "\" must start with a slash");
      }
      if (PATHS.contains(path) || routes.putIfAbsent(path, handler) != null) {
        throw new IllegalArgumentException("Route " + path + " is taken; choose another path");
      }
      return this;
    }

    /** How long the database and each check may take to answer. The default is 2 seconds. */
    public Builder timeout(Duration timeout) {
      if (timeout.isNegative() || timeout.isZero()) {
        throw new IllegalArgumentException(
            "The probes' timeout is " + timeout + "; it must be longer than zero");
      }
      this.timeout = timeout;
      return this;
    }

    /** Builds the probes, without touching the store. */
    public Probes build() {
      return new Probes(this);
    }
  }
}
