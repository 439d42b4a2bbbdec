package dev.sluice.console.internal;

import dev.sluice.AttemptInfo;
import dev.sluice.JobInfo;
import dev.sluice.Sluice;
import dev.sluice.WaitReason;
import java.time.Duration;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;
import reactor.util.function.Tuple2;

/** One job: what it is, why it is not running, and each attempt. */
final class JobDetailPage implements Page {
  private static final int ATTEMPTS = 25;

  private final Sluice sluice;
  private final Additions additions;

  JobDetailPage(Sluice sluice, Additions additions) {
    this.sluice = sluice;
    this.additions = additions;
  }

  @Override
  public Mono<Model> read(Visit visit) {
    long id = visit.id();
    // Snoozes spend no attempt, so attempts are paged by position and not by number.
    long through = visit.query().text("through").map(Fields::id).orElse(Long.MAX_VALUE);
    return Mono.zip(
            sluice
                .jobs()
                .find(id)
                .switchIfEmpty(Mono.error(() -> new Problem(404, "no_job", String.valueOf(id)))),
            sluice.jobs().why(id).collectList(),
            sluice.jobs().attempts(id).take(through).index().takeLast(ATTEMPTS).collectList())
        .flatMap(read -> page(read.getT1(), read.getT2(), read.getT3(), visit));
  }

  private Mono<Model> page(
      JobInfo job,
      List<WaitReason> reasons,
      List<Tuple2<Long, AttemptInfo>> attempts,
      Visit visit) {
    Mono<List<Model>> history =
        Flux.fromIterable(attempts)
            .sort(Comparator.comparingLong(attempt -> -attempt.getT1()))
            .index()
            .flatMapSequential(
                entry ->
                    attempt(job, entry.getT2(), visit)
                        .map(model -> model.with("open", entry.getT1() == 0)))
            .collectList();
    long earlier = attempts.isEmpty() ? 0 : attempts.get(0).getT1();
    Optional<String> lastError =
        attempts.isEmpty() ? Optional.empty() : attempts.get(attempts.size() - 1).getT2().error();
    return Mono.zip(history, additions.of(job, visit.words()))
        .map(
            read ->
                facts(job, visit)
                    .withList(
                        "reasons",
                        reasons.stream()
                            .map(reason -> Reasons.explain(reason, job, visit))
                            .toList())
                    .with(
                        "fullError",
                        job.error()
                            .filter(error -> !lastError.equals(Optional.of(error)))
                            .map(Excerpts::block))
                    .withList("history", read.getT1())
                    .with(
                        "earlier",
                        earlier == 0
                            ? null
                            : visit.link(visit.path(), Fields.of("through", earlier)))
                    .withList("details", read.getT2()));
  }

  private static Model facts(JobInfo job, Visit visit) {
    return JobRows.row(job, Fields.NONE, visit)
        .with("title", visit.words().say("job_title", String.valueOf(job.id())))
        .with("priority", String.valueOf(job.priority()))
        .with("argsJson", job.argsHidden() ? null : Excerpts.json(job.argsJson()))
        .with("result", job.resultJson().map(Excerpts::json))
        .with("progress", job.progress().map(at -> JobRows.progress(at, visit.words())))
        .with("enqueuedAt", Model.time(job.enqueuedAt()))
        .with("runAt", Model.time(job.runAt()))
        .with("finishedAt", job.finishedAt().map(Model::time))
        .with("process", text(job.processId()))
        .with("batch", text(job.batchId()))
        .with("dependsOn", String.join(", ", job.dependsOn()))
        .with("cron", job.cron())
        .with("cronLink", job.cron().map(name -> visit.link("/cron", Fields.of("q", name))))
        .with(
            "buttons",
            Action.onJobs()
                .filter(action -> action.suits(job.state()))
                .map(action -> JobRows.button(action, job, visit))
                .toList());
  }

  private Mono<Model> attempt(JobInfo job, Tuple2<Long, AttemptInfo> numbered, Visit visit) {
    AttemptInfo attempt = numbered.getT2();
    Words words = visit.words();
    return additions
        .of(job, attempt, words)
        .map(
            details ->
                new Model()
                    .with("position", numbered.getT1() + 1)
                    .with("name", words.say("attempt_title", attempt.attempt()))
                    .with("state", visit.state(attempt.outcome().text()))
                    .with("startedAt", Model.time(attempt.startedAt()))
                    .with(
                        "took",
                        words.duration(Duration.between(attempt.startedAt(), attempt.finishedAt())))
                    .with("error", attempt.error().map(Excerpts::firstLine))
                    .with("trace", attempt.error().map(Excerpts::block))
                    .withList("details", details));
  }

  private static String text(OptionalLong id) {
    return id.isPresent() ? String.valueOf(id.getAsLong()) : "";
  }
}
