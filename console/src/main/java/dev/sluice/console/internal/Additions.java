package dev.sluice.console.internal;

import dev.sluice.AttemptInfo;
import dev.sluice.JobInfo;
import dev.sluice.console.Detail;
import java.time.Duration;
import java.util.List;
import java.util.function.BiFunction;
import java.util.function.Function;
import java.util.function.Supplier;
import org.reactivestreams.Publisher;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/** The application's own lines on a job's page. A fault in them never costs the page. */
public final class Additions {
  private static final Logger log = LoggerFactory.getLogger(Additions.class);
  private static final Duration TIME_LIMIT = Duration.ofSeconds(1);
  private static final int MAX_LINES = 50;

  private final List<Function<JobInfo, ? extends Publisher<Detail>>> forJobs;
  private final List<BiFunction<JobInfo, AttemptInfo, ? extends Publisher<Detail>>> forAttempts;

  /** Keeps copies of the lists. */
  public Additions(
      List<Function<JobInfo, ? extends Publisher<Detail>>> forJobs,
      List<BiFunction<JobInfo, AttemptInfo, ? extends Publisher<Detail>>> forAttempts) {
    this.forJobs = List.copyOf(forJobs);
    this.forAttempts = List.copyOf(forAttempts);
  }

  Mono<List<Model>> of(JobInfo job, Words words) {
    return Flux.fromIterable(forJobs)
        .flatMapSequential(source -> lines(() -> source.apply(job), job, words))
        .collectList();
  }

  Mono<List<Model>> of(JobInfo job, AttemptInfo attempt, Words words) {
    return Flux.fromIterable(forAttempts)
        .flatMapSequential(source -> lines(() -> source.apply(job, attempt), job, words))
        .collectList();
  }

  private static Flux<Model> lines(Supplier<Publisher<Detail>> source, JobInfo job, Words words) {
    return Flux.defer(source)
        .take(MAX_LINES)
        .collectList()
        .timeout(TIME_LIMIT)
        .onErrorResume(
            error -> {
              log.warn("The application's details for job {} failed", job.id(), error);
              return Mono.just(
                  List.of(Detail.text(words.say("details"), words.say("details_failed"))));
            })
        .flatMapIterable(details -> details)
        .map(
            detail ->
                new Model()
                    .with("label", detail.label())
                    .with("text", detail.text())
                    .with("href", detail.target()));
  }
}
