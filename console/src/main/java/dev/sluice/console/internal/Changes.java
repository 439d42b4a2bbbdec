package dev.sluice.console.internal;

import dev.sluice.Sluice;
import dev.sluice.console.WebResponse;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Pattern;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Mono;

/** Carries out a form's action, sends the viewer back, and there tells them what came of it. */
final class Changes {
  private static final Logger log = LoggerFactory.getLogger(Changes.class);

  /** A path of this dashboard and a query. Nothing that matches can lead to another site. */
  private static final Pattern BACK =
      Pattern.compile("/(?:[a-z]+(?:/\\d+)?)?(?:\\?[\\w%&=+.*-]*)?");

  private static final Duration WAIT = Duration.ofSeconds(10);

  private final Sluice sluice;

  Changes(Sluice sluice) {
    this.sluice = sluice;
  }

  static boolean mustAsk(Action action, Fields form) {
    return (action.asksFirst() || form.has("all")) && !form.has("confirmed");
  }

  /** The question as a page, for a browser that runs no script. */
  static Model question(Visit visit, Action action, Fields form) {
    Words words = visit.words();
    String subject =
        form.has("all")
            ? words.say("all_matching")
            : form.text("name")
                .or(() -> form.text("batch").map(id -> words.say("batch_title", id)))
                .orElseGet(() -> words.say("jobs_count", form.all("id").size()));
    return visit
        .button(action, subject, form.with("back", back(form)).with("confirmed", "yes"))
        .with("title", words.say("action_" + action.text()))
        .with("needsTime", action == Action.RESCHEDULE && !form.has("time"))
        .with("backLink", visit.root() + back(form));
  }

  Mono<WebResponse> apply(Visit visit, Action action, Fields form) {
    Fields done = Fields.of("done", action.text());
    AtomicBoolean leftRunning = new AtomicBoolean();
    return action
        .apply(sluice, form)
        .map(count -> done.with("count", count))
        .defaultIfEmpty(done)
        .doOnError(
            error -> {
              if (leftRunning.get()) {
                log.warn("The dashboard's action {} stopped part way", action.text(), error);
              }
            })
        // A change to millions of jobs outlasts a proxy's patience, and must not stop half done.
        .cache()
        .doOnCancel(() -> leftRunning.set(true))
        .timeout(WAIT, Mono.just(Fields.of("done", "later")))
        .map(
            notice -> {
              String back = back(form);
              String query =
                  back.contains("?") ? "&" + notice.query().substring(1) : notice.query();
              return WebResponse.text(303, "").header("Location", visit.root() + back + query);
            });
  }

  /** The URL only picks one of the bundle's messages, so a link cannot put words on the page. */
  static Optional<String> notice(Fields query, Words words) {
    Optional<Long> count = query.text("count").flatMap(Fields::asId);
    return query
        .text("done")
        .map(name -> count.equals(Optional.of(0L)) ? "done_nothing" : "done_" + name)
        .filter(words::knows)
        .map(key -> words.say(key, words.say("jobs_count", count.orElse(0L))));
  }

  private static String back(Fields form) {
    return form.text("back").filter(BACK.asMatchPredicate()).orElse("/");
  }
}
