package dev.sluice.console.internal;

import dev.sluice.JobFilter;
import dev.sluice.JobState;
import dev.sluice.Jobs;
import dev.sluice.Pauses;
import dev.sluice.Sluice;
import java.util.Arrays;
import java.util.EnumSet;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Stream;
import reactor.core.publisher.Mono;

/** What an operator can do. Each is a POST to {@code /actions/} and its name. */
enum Action {
  RETRY,
  RUN_NOW,
  RESCHEDULE,
  PAUSE,
  RESUME,
  DISCARD,
  CANCEL,
  DELETE,
  CLEAR_QUEUE,
  ADD_PAUSE,
  END_PAUSE,
  SET_FUSE,
  CLEAR_FUSE,
  ENABLE_CRON,
  DISABLE_CRON,
  RUN_CRON,
  PAUSE_BATCH,
  RESUME_BATCH,
  RETRY_BATCH,
  CANCEL_BATCH;

  static Optional<Action> named(String text) {
    return Arrays.stream(values()).filter(action -> action.text().equals(text)).findAny();
  }

  static Stream<Action> onJobs() {
    return EnumSet.range(RETRY, DELETE).stream();
  }

  String text() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }

  boolean isDestructive() {
    return EnumSet.of(DISCARD, CANCEL, DELETE, CLEAR_QUEUE, SET_FUSE, CANCEL_BATCH).contains(this);
  }

  /** Rescheduling destroys nothing, but has to ask for the time. */
  boolean asksFirst() {
    return isDestructive() || this == RESCHEDULE;
  }

  String warning(Words words) {
    return words.knows("warning_" + text()) ? words.say("warning_" + text()) : "";
  }

  /** Whether to offer it for a job in this state. */
  boolean suits(JobState state) {
    boolean waiting = !state.isFinished() && state != JobState.RUNNING;
    return switch (this) {
      case RETRY -> state == JobState.DISCARDED || state == JobState.CANCELLED;
      case RUN_NOW -> state == JobState.SCHEDULED;
      case RESCHEDULE -> waiting;
      case PAUSE -> waiting && state != JobState.PAUSED;
      case RESUME -> state == JobState.PAUSED;
      case DISCARD, CANCEL -> !state.isFinished();
      case DELETE -> true;
      default -> false;
    };
  }

  /** Emits how many jobs changed, or nothing for an action that does not count jobs. */
  Mono<Long> apply(Sluice sluice, Fields form) {
    Jobs jobs = sluice.jobs();
    return switch (this) {
      case RETRY -> onChosen(form, jobs, jobs::retry);
      case RUN_NOW -> onChosen(form, jobs, jobs::runNow);
      case RESCHEDULE -> onChosen(form, jobs, filter -> jobs.reschedule(filter, form.time("time")));
      case PAUSE -> onChosen(form, jobs, jobs::pause);
      case RESUME -> onChosen(form, jobs, jobs::resume);
      case DISCARD -> onChosen(form, jobs, jobs::discard);
      case CANCEL -> onChosen(form, jobs, jobs::cancel);
      case DELETE -> onChosen(form, jobs, jobs::delete);
      case CLEAR_QUEUE -> jobs.clear(form.required("name"));
      case ADD_PAUSE -> uncounted(sluice.pauses().pause(scope(form), form.required("name")));
      case END_PAUSE -> uncounted(sluice.pauses().resume(scope(form), form.required("name")));
      case SET_FUSE ->
          uncounted(sluice.pauses().setFuse(form.required("name"), form.required("reason")));
      case CLEAR_FUSE -> uncounted(sluice.pauses().clearFuse(form.required("name")));
      case ENABLE_CRON -> uncounted(sluice.crons().enable(form.required("name")));
      case DISABLE_CRON -> uncounted(sluice.crons().disable(form.required("name")));
      case RUN_CRON -> uncounted(sluice.crons().runNow(form.required("name")));
      case PAUSE_BATCH -> uncounted(sluice.batches().pause(batch(form)));
      case RESUME_BATCH -> uncounted(sluice.batches().resume(batch(form)));
      case RETRY_BATCH -> sluice.batches().retry(batch(form));
      case CANCEL_BATCH -> sluice.batches().cancel(batch(form));
    };
  }

  private static Mono<Long> onChosen(
      Fields form, Jobs jobs, Function<JobFilter, Mono<Long>> change) {
    return Search.chosen(form, jobs).concatMap(change).reduce(0L, Long::sum);
  }

  private static Mono<Long> uncounted(Mono<Void> change) {
    return change.then(Mono.empty());
  }

  private static long batch(Fields form) {
    return Fields.id(form.required("batch"));
  }

  private static Pauses.Scope scope(Fields form) {
    String text = form.required("scope");
    return Arrays.stream(Pauses.Scope.values())
        .filter(scope -> scope.name().equalsIgnoreCase(text))
        .findAny()
        .orElseThrow(() -> new Problem(400, "scope", text));
  }
}
