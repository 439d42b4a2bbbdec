package dev.sluice.conformance;

import static dev.sluice.JobState.SUCCEEDED;
import static dev.sluice.conformance.Waits.all;
import static dev.sluice.conformance.Waits.get;
import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.JobFilter;
import dev.sluice.JobType;
import dev.sluice.Outcome;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import dev.sluice.WaitReason;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import java.util.function.Function;
import reactor.core.publisher.Mono;

/** What the tests of durable handlers share. */
abstract class DurableFixture extends OnEveryStore {
  static final JobType<Task> ONCE = JobType.of("once", Task.class).maxAttempts(1);

  /** The names of the work that was done, in order. */
  final List<String> done = new CopyOnWriteArrayList<>();

  /** Work that notes its name and emits it. */
  Mono<String> work(String name) {
    return Mono.fromSupplier(
        () -> {
          done.add(name);
          return name;
        });
  }

  List<Outcome.Kind> runDue(JobType<Task> type, Function<RunningJob<Task>, Mono<?>> handler) {
    return kinds(builder -> builder.handle(type, job -> withResult(job, handler)));
  }

  List<Outcome.Kind> kinds(Consumer<Sluice.Builder> handlers) {
    return drain("*", handlers).stream().map(Outcome::kind).toList();
  }

  /** Makes what the handler emits the job's result. */
  static Mono<?> withResult(RunningJob<Task> job, Function<RunningJob<Task>, Mono<?>> handler) {
    return handler.apply(job).doOnNext(job::result);
  }

  long signal(long id, String name, Object value) {
    return get(jobs.signal(JobFilter.ids(id), name, value));
  }

  List<String> journal(long id) {
    return all(jobs.journal(id).map(entry -> entry.name() + " " + entry.state().text()));
  }

  /** What the job waits for, leaving out that no worker is running. */
  List<WaitReason> waits(long id) {
    return all(jobs.why(id).filter(why -> !why.kind().name().startsWith("NO_PROCESS")));
  }

  String result(long id) {
    assertThat(find(id).state()).as("%s", find(id).error()).isEqualTo(SUCCEEDED);
    return find(id).result(String.class).orElse("none");
  }

  String error(long id) {
    return find(id).error().orElseThrow();
  }
}
