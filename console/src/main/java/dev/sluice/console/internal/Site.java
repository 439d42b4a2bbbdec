package dev.sluice.console.internal;

import dev.sluice.Sluice;
import dev.sluice.console.WebRequest;
import dev.sluice.console.WebResponse;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import reactor.core.publisher.Mono;

/** Routes a request that has been let in to an asset, the API, an action or a page. */
public final class Site {
  private static final Duration STORE_TIME = Duration.ofSeconds(5);
  private static final Pattern API = Pattern.compile("/api/jobs/([^/]+)(?:/([^/]+))?");
  private static final String ACTIONS = "/actions/";

  private final Assets assets = new Assets();
  private final Languages languages = new Languages();
  private final Layout layout = new Layout(assets, languages);
  private final Map<String, Route> routes;
  private final JobApi api;
  private final Changes changes;
  private final boolean readOnly;
  private final Function<WebRequest, Mono<Map<String, String>>> csrf;

  /** Reads the templates, bundles and assets, and so blocks. */
  public Site(
      Sluice sluice,
      boolean readOnly,
      Additions additions,
      Function<WebRequest, Mono<Map<String, String>>> csrf) {
    this.readOnly = readOnly;
    this.csrf = csrf;
    api = new JobApi(sluice);
    changes = new Changes(sluice);
    routes =
        Map.of(
            "/", new Route("overview", new OverviewPage(sluice)),
            "/jobs", new Route("jobs", new JobListPage(sluice)),
            "/jobs/*", new Route("job", new JobDetailPage(sluice, additions)),
            "/queues", new Route("queues", new QueuesPage(sluice)),
            "/limits", new Route("limits", new LimitsPage(sluice)),
            "/cron", new Route("cron", new CronPage(sluice)),
            "/batches", new Route("batches", new BatchListPage(sluice)),
            "/batches/*", new Route("batch", new BatchDetailPage(sluice)),
            "/processes", new Route("processes", new ProcessesPage(sluice)),
            "/types", new Route("types", new TypesPage(sluice)));
  }

  /**
   * Answers a request.
   *
   * @param root what every link starts with
   * @param below the request's path below the root
   * @param form the form's fields, if the server has already read the body
   */
  public Mono<WebResponse> answer(
      WebRequest request, String root, String below, Optional<Map<String, List<String>>> form) {
    Optional<WebResponse> asset = assets.find(below);
    if (asset.isPresent() && request.isRead()) {
      return Mono.just(asset.get());
    }
    String path = below.length() <= 1 ? "/" : below.replaceFirst("/$", "");
    Words words = languages.of(request);
    return Mono.defer(
            () -> {
              Fields query = Fields.parse(request.query());
              Visit visit = new Visit(root, path, query.without("done", "count"), words, readOnly);
              Mono<Fields> fields = Mono.defer(() -> Fields.read(request, form));
              if (path.startsWith("/api/")) {
                return api(request, path, fields);
              }
              return path.startsWith(ACTIONS)
                  ? act(request, visit, fields)
                  : show(request, visit, Changes.notice(query, words));
            })
        .onErrorResume(
            error ->
                Mono.just(
                    explain(
                        Problem.of(error),
                        request,
                        new Visit(root, path, Fields.NONE, words, readOnly))))
        .map(response -> response.header("Cache-Control", "no-store"));
  }

  private Mono<WebResponse> show(WebRequest request, Visit visit, Optional<String> notice) {
    Route route = routes.get(visit.path().replaceFirst("^(/\\w+)/[^/]+$", "$1/*"));
    if (route == null) {
      throw new Problem(404, "no_page", "");
    }
    requireRead(request);
    return Mono.zip(route.page().read(visit).timeout(STORE_TIME), token(request))
        .map(
            both ->
                layout.page(
                    200,
                    route.template(),
                    both.getT1()
                        .with("csrf", both.getT2().inputs())
                        .with("notice", notice)
                        .with("live", true),
                    visit));
  }

  private Mono<WebResponse> act(WebRequest request, Visit visit, Mono<Fields> fields) {
    Action action =
        Action.named(visit.path().substring(ACTIONS.length()))
            .orElseThrow(() -> new Problem(404, "no_page", ""));
    requireChange(request);
    return fields.flatMap(
        form ->
            Changes.mustAsk(action, form)
                // The form's own fields, its CSRF token among them, go into the question.
                ? Mono.just(
                    layout.page(
                        200,
                        "confirm",
                        Changes.question(visit, action, form)
                            .with("csrf", List.of())
                            .with("notice", null)
                            .with("live", false),
                        visit))
                : changes.apply(visit, action, form));
  }

  private Mono<WebResponse> api(WebRequest request, String path, Mono<Fields> fields) {
    Matcher parts = API.matcher(path);
    if (!parts.matches()) {
      throw new Problem(404, "no_page", "");
    }
    long id = Fields.asId(parts.group(1)).orElseThrow(() -> new Problem(404, "id", parts.group(1)));
    if (parts.group(2) == null) {
      requireRead(request);
      return api.show(id).timeout(STORE_TIME);
    }
    Action action =
        Action.onJobs()
            .filter(known -> known.text().equals(parts.group(2)))
            .findAny()
            .orElseThrow(() -> new Problem(404, "no_page", ""));
    requireChange(request);
    return fields.flatMap(form -> api.change(id, action, form).timeout(STORE_TIME));
  }

  private Mono<Fields> token(WebRequest request) {
    return csrf.apply(request)
        .flatMapIterable(Map::entrySet)
        .reduce(Fields.NONE, (fields, field) -> fields.with(field.getKey(), field.getValue()));
  }

  private static void requireRead(WebRequest request) {
    if (!request.isRead()) {
      throw new Problem(405, "method", "GET");
    }
  }

  private void requireChange(WebRequest request) {
    if (!request.method().equals("POST")) {
      throw new Problem(405, "method", "POST");
    }
    if (readOnly) {
      throw new Problem(403, "read_only", "");
    }
  }

  private WebResponse explain(Problem problem, WebRequest request, Visit visit) {
    int status = problem.status();
    Words words = visit.words();
    Model model =
        new Model()
            .with(
                "title",
                words.say(words.knows("status_" + status) ? "status_" + status : "status_400"))
            .with("text", problem.text(words))
            .with("notice", null)
            .with("live", status == 503 && request.isRead());
    WebResponse response =
        visit.path().startsWith("/api/")
            ? api.problem(status, problem.text(words))
            : layout.page(status, "problem", model, visit);
    return status == 405 ? response.header("Allow", problem.subject()) : response;
  }

  private record Route(String template, Page page) {}
}
