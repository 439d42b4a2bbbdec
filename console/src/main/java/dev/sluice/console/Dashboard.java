package dev.sluice.console;

import dev.sluice.AttemptInfo;
import dev.sluice.JobInfo;
import dev.sluice.Sluice;
import dev.sluice.console.internal.Additions;
import dev.sluice.console.internal.Site;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.reactivestreams.Publisher;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Mono;
import reactor.netty.DisposableServer;
import reactor.netty.http.server.HttpServerRoutes;

/**
 * The web dashboard of an engine, with a small JSON API and the {@link Probes}. It can {@link
 * #serve} alone, {@link #mount} in a Reactor Netty server, or {@link #handle} the requests of any
 * other. Thread-safe. Signals come on non-blocking threads.
 *
 * <p>Until it is given {@link Builder#basicAuth}, an {@link Builder#authorizer} or {@link
 * Builder#allowUnauthenticated}, it answers only clients on this machine.
 */
public final class Dashboard {
  private static final Logger log = LoggerFactory.getLogger(Dashboard.class);

  private static final String POLICY =
      "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self';"
          + " connect-src 'self'; form-action 'self'; base-uri 'none'; frame-ancestors 'none'";

  private final String basePath;
  private final AccessControl access;
  private final Probes probes;
  private final Site site;

  private Dashboard(Builder builder) {
    basePath = builder.basePath;
    access =
        new AccessControl(
            builder.login, builder.authorizer, builder.open, builder.hosts, builder.behindProxy);
    probes = builder.probes != null ? builder.probes : Probes.builder(builder.sluice).build();
    Additions additions = new Additions(builder.jobDetails, builder.attemptDetails);
    site = new Site(builder.sluice, builder.readOnly, additions, builder.csrf);
  }

  /** Starts building a dashboard of this engine, which needs no handlers or workers. */
  public static Builder builder(Sluice sluice) {
    return new Builder(sluice);
  }

  /** The path that it stands under, with no slash at the end; empty at the root. */
  public String basePath() {
    return basePath;
  }

  /**
   * Listens on a port of its own, and emits the server, which the caller disposes. Cancelling
   * before that gives up the bind. Fails with {@link IllegalStateException} if the port is taken,
   * if the versions of Netty's jars do not fit together, or if the host is not loopback and the
   * dashboard has neither a login nor an opt-out.
   *
   * @param port the port, or 0 for any free one
   */
  public Mono<DisposableServer> serve(String host, int port) {
    return NettyServing.resolve(host, port)
        .flatMap(
            address -> {
              boolean loopback = address.getAddress().isLoopbackAddress();
              if (!loopback && access.isLoopbackOnly()) {
                return Mono.error(
                    new IllegalStateException(
                        "On "
                            + host
                            + " anyone who can reach the dashboard could read and delete jobs; give"
                            + " it basicAuth or an authorizer, or opt out with allowUnauthenticated"));
              }
              AccessControl own = loopback ? access.onLoopback() : access;
              return new NettyServing(request -> answer(request, own)).bind(address);
            });
  }

  /** Adds everything under the base path to a Reactor Netty server. */
  public void mount(HttpServerRoutes routes) {
    new NettyServing(this::handle).mount(routes, this::covers);
  }

  /**
   * Answers a request whose path includes the base path. It never fails: trouble becomes a
   * response. Cancelling stops the waiting, but a change that has been sent may still commit.
   */
  public Mono<WebResponse> handle(WebRequest request) {
    return answer(request, access);
  }

  private Mono<WebResponse> answer(WebRequest request, AccessControl by) {
    return Mono.defer(() -> route(request, by))
        .onErrorResume(
            error -> {
              log.warn("The dashboard could not answer a request", error);
              return Mono.just(WebResponse.text(500, "The dashboard failed; see the log.\n"));
            })
        .map(
            response ->
                response
                    .header("Content-Security-Policy", POLICY)
                    .header("X-Content-Type-Options", "nosniff")
                    .header("Referrer-Policy", "same-origin")
                    .header("Cross-Origin-Resource-Policy", "same-origin"));
  }

  private Mono<WebResponse> route(WebRequest request, AccessControl by) {
    if (!covers(request.path())) {
      return Mono.just(WebResponse.text(404, "The dashboard is at " + basePath + "/\n"));
    }
    String path = request.path().substring(basePath.length());
    if (Probes.PATHS.contains(path)) {
      return probes.answer(path, request);
    }
    String root = by.prefix(request) + basePath;
    return by.refusal(request)
        .switchIfEmpty(Mono.defer(() -> site.answer(request, root, path, request.form())));
  }

  private boolean covers(String path) {
    return path.equals(basePath) || path.startsWith(basePath + "/");
  }

  /**
   * Collects settings. Not thread-safe. Functions are called on event loops and must not block. The
   * publishers that they return are cancelled when the request is.
   */
  public static final class Builder {
    private final Sluice sluice;
    private final Set<String> hosts = new HashSet<>();
    private String basePath = "";
    private boolean readOnly;
    private @Nullable String login;
    private @Nullable Function<WebRequest, Mono<Boolean>> authorizer;
    private boolean open;
    private boolean behindProxy;
    private @Nullable Probes probes;
    private Function<WebRequest, Mono<Map<String, String>>> csrf = request -> Mono.empty();
    private final List<Function<JobInfo, ? extends Publisher<Detail>>> jobDetails =
        new ArrayList<>();
    private final List<BiFunction<JobInfo, AttemptInfo, ? extends Publisher<Detail>>>
        attemptDetails = new ArrayList<>();

    private Builder(Sluice sluice) {
      this.sluice = Objects.requireNonNull(sluice, "sluice");
    }

    /** The path to stand under, such as {@code /admin/jobs}. The default is the root. */
    public Builder basePath(String path) {
      String bare = path.endsWith("/") ? path.substring(0, path.length() - 1) : path;
      if (!AccessControl.PATH.matcher(bare).matches()) {
        throw new IllegalArgumentException(
            "The dashboard's base path is \""
                + path
                + "\"; it must look like /admin/jobs, in letters, digits and . _ ~ -");
      }
      basePath = bare;
      return this;
    }

    /** Whether to hide every action and refuse every change. */
    public Builder readOnly(boolean readOnly) {
      this.readOnly = readOnly;
      return this;
    }

    /** Asks for this login. Basic authentication sends it in the clear, so put TLS in front. */
    public Builder basicAuth(String user, String password) {
      if (user.isEmpty() || user.contains(":") || password.isEmpty()) {
        throw new IllegalArgumentException(
            "The dashboard's login needs a user with no colon in it, and a password that is not empty");
      }
      login = user + ":" + password;
      return this;
    }

    /**
     * Lets a request in only if this function emits true for it; otherwise the answer is 403. With
     * {@link #basicAuth} as well, both must pass.
     */
    public Builder authorizer(Function<WebRequest, Mono<Boolean>> authorizer) {
      this.authorizer = Objects.requireNonNull(authorizer, "authorizer");
      return this;
    }

    /** Answers clients on other machines with no login, as when something in front checks them. */
    public Builder allowUnauthenticated() {
      open = true;
      return this;
    }

    /**
     * Adds host names, without ports, that it answers to beside loopback's. Once any is given,
     * others are refused, with a login too.
     */
    public Builder allowedHosts(String... names) {
      for (String name : names) {
        if (!name.matches("[\\w.-]+|\\[[\\p{XDigit}:.]+]")) {
          throw new IllegalArgumentException(
              "Allowed host \""
                  + name
                  + "\" must be a name such as jobs.example.com, with no scheme or port");
        }
        hosts.add(name.toLowerCase(Locale.ROOT));
      }
      return this;
    }

    /** Trusts the {@code X-Forwarded-Host} and {@code X-Forwarded-Prefix} headers. */
    public Builder behindProxy() {
      behindProxy = true;
      return this;
    }

    /**
     * Puts a token in every form as the field of this name, for a host that checks it, such as
     * Spring Security with {@code _csrf}. The dashboard itself needs none: it checks the origin.
     */
    public Builder csrfToken(String field, Function<WebRequest, Mono<String>> token) {
      Objects.requireNonNull(field, "field");
      Objects.requireNonNull(token, "token");
      csrf = request -> token.apply(request).map(value -> Map.of(field, value));
      return this;
    }

    /** Adds lines to each job's page. If the function fails or is slow, the page says so. */
    public Builder jobDetails(Function<JobInfo, ? extends Publisher<Detail>> details) {
      jobDetails.add(Objects.requireNonNull(details, "details"));
      return this;
    }

    /** Adds lines to each attempt on a job's page, as {@link #jobDetails} does. */
    public Builder attemptDetails(
        BiFunction<JobInfo, AttemptInfo, ? extends Publisher<Detail>> details) {
      attemptDetails.add(Objects.requireNonNull(details, "details"));
      return this;
    }

    /** The probes whose checks answer under the base path. Their own routes are left out. */
    public Builder probes(Probes probes) {
      this.probes = Objects.requireNonNull(probes, "probes");
      return this;
    }

    /**
     * Builds the dashboard. It reads its templates from the jar, so call it where you may block.
     */
    public Dashboard build() {
      return new Dashboard(this);
    }
  }
}
