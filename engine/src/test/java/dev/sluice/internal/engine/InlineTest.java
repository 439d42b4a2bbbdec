package dev.sluice.internal.engine;

import static dev.sluice.internal.engine.TappedStore.jobsOf;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.annotation.JsonIgnore;
import dev.sluice.Job;
import dev.sluice.JobType;
import dev.sluice.RunningJob;
import dev.sluice.Sluice;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AutoClose;
import org.junit.jupiter.api.Test;
import reactor.core.publisher.Mono;
import reactor.test.StepVerifier;

class InlineTest {
  record Note(String text, @JsonIgnore String scratch) {}

  private static final JobType<Note> SAVE = JobType.of("save", Note.class);
  private static final JobType<Void> STORED = JobType.of("stored");

  @AutoClose private final TappedStore store = new TappedStore();
  private final List<Object> seen = new CopyOnWriteArrayList<>();
  private final Sluice sluice =
      store.engine(
          builder ->
              builder.inline(job -> job.type().name().equals("save")).handle(SAVE, this::save));

  private Mono<?> save(RunningJob<Note> job) {
    seen.add(job.args());
    return switch (job.args().text()) {
      case "fail" -> Mono.error(new ArithmeticException("failed"));
      case "look" ->
          store.memory.transactions().active().doOnNext(seen::add).then(job.enqueue(STORED.job()));
      default -> Mono.empty();
    };
  }

  private static Job<Note> note(String text) {
    return SAVE.with(new Note(text, "never stored"));
  }

  @Test
  void aMatchingJobRunsAtEnqueueWithArgumentsThatMadeTheRoundTrip() {
    assertThat(sluice.enqueue(note("a")).block().id()).isNegative();
    assertThat(seen).containsExactly(new Note("a", null));
    assertThat(store.inserts).isEmpty();
  }

  @Test
  void futurePausedAndOtherJobsAreStored() {
    Instant now = store.memory.now();
    List<Job<?>> jobs =
        List.of(
            note("a").after(Duration.ofHours(1)),
            note("past").at(now.minusSeconds(1)),
            note("b").at(now.plusSeconds(3_600)),
            note("c").paused(),
            STORED.job());
    assertThat(sluice.enqueueAll(jobs).block())
        .extracting(result -> result.id() > 0)
        .containsExactly(true, false, true, true, true);
    assertThat(seen).containsExactly(new Note("past", null));
  }

  @Test
  void anErrorReachesTheCallerAndTheRestOfItsBulkIsNotStored() {
    StepVerifier.create(sluice.enqueueAll(List.of(STORED.job(), note("fail"))))
        .verifyError(ArithmeticException.class);
    assertThat(seen).hasSize(1);
    assertThat(store.inserts).isEmpty();
  }

  @Test
  void theHandlerWorksInTheCallersTransaction() {
    Mono<?> work = sluice.enqueue(note("look")).then(Mono.error(new IllegalStateException("undo")));
    StepVerifier.create(store.memory.transactions().atomically(work)).verifyErrorMessage("undo");
    assertThat(seen).endsWith(true);
    assertThat(jobsOf(sluice)).isEmpty();
  }

  @Test
  void performNowRunsEvenAFutureJobOnceAndStoresNothing() {
    StepVerifier.create(sluice.performNow(note("fail").after(Duration.ofDays(1))))
        .verifyError(ArithmeticException.class);
    assertThat(seen).containsExactly(new Note("fail", null));
    assertThat(store.inserts).isEmpty();
  }

  @Test
  void performNowWithoutAHandlerSaysHowToAddOne() {
    assertThatThrownBy(() -> sluice.performNow(STORED.job()).block())
        .hasMessageContainingAll("\"stored\"", "handle");
  }
}
