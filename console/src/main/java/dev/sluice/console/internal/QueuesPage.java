package dev.sluice.console.internal;

import dev.sluice.JobState;
import dev.sluice.Pauses;
import dev.sluice.QueueInfo;
import dev.sluice.Sluice;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import reactor.core.publisher.Mono;

/** Queues with their depth and oldest job, the pauses in force, and the fuses that are set. */
final class QueuesPage implements Page {
  private static final int SIZE = 100;
  private static final Duration LATE = Duration.ofMinutes(5);
  private static final List<JobState> COLUMNS =
      List.of(
          JobState.READY, JobState.RUNNING, JobState.SCHEDULED, JobState.BLOCKED, JobState.PAUSED);

  private final Sluice sluice;

  QueuesPage(Sluice sluice) {
    this.sluice = sluice;
  }

  @Override
  public Mono<Model> read(Visit visit) {
    long skip = visit.query().text("skip").map(Fields::id).orElse(0L);
    return Mono.zip(
            sluice.monitor().queues().skip(skip).take(SIZE + 1).collectList(),
            sluice.pauses().list().map(pause -> pause(pause, visit)).collectList(),
            sluice.pauses().fuses().map(fuse -> fuse(fuse, visit)).collectList())
        .map(
            read ->
                new Model()
                    .with("title", visit.words().say("queues"))
                    .withList(
                        "queues", rows(read.getT1().stream().limit(SIZE).toList(), visit, true))
                    .with(
                        "more",
                        read.getT1().size() > SIZE
                            ? visit.link("/queues", Fields.of("skip", skip + SIZE))
                            : null)
                    .withList("pauses", read.getT2())
                    .withList("fuses", read.getT3())
                    .with("fields", Fields.of("back", visit.here()).inputs()));
  }

  static List<Model> rows(List<QueueInfo> queues, Visit visit, boolean clearable) {
    long deepest = queues.stream().mapToLong(QueuesPage::depth).max().orElse(0);
    return queues.stream().map(queue -> row(queue, deepest, visit, clearable)).toList();
  }

  static Model pauseButton(Action action, Pauses.Scope scope, String name, Visit visit) {
    return visit.button(action, name, Fields.of("scope", key(scope)).with("name", name));
  }

  private static Model row(QueueInfo queue, long deepest, Visit visit, boolean clearable) {
    Fields filter = Fields.of("queue", queue.name());
    Bar bar = new Bar(deepest);
    List<Model> cells = new ArrayList<>();
    for (JobState state : COLUMNS) {
      bar.share(state, queue.counts().of(state));
      cells.add(
          visit
              .state(state)
              .with("count", visit.words().count(queue.counts(), state))
              .with("zero", queue.counts().of(state) == 0)
              .with("href", visit.jobs(filter.with("state", state.text()))));
    }
    List<Model> buttons = new ArrayList<>();
    buttons.add(
        pauseButton(
            queue.paused() ? Action.END_PAUSE : Action.ADD_PAUSE,
            Pauses.Scope.QUEUE,
            queue.name(),
            visit));
    if (clearable) {
      buttons.add(visit.button(Action.CLEAR_QUEUE, queue.name(), Fields.of("name", queue.name())));
    }
    return new Model()
        .with("name", queue.name())
        .with("href", visit.jobs(filter))
        .with("paused", queue.paused() ? visit.state(JobState.PAUSED) : null)
        .with("depth", bar.model())
        .with("cells", cells)
        .with("oldest", queue.oldestReady().map(visit.words()::duration))
        .with("late", queue.oldestReady().filter(age -> age.compareTo(LATE) > 0).isPresent())
        .with("buttons", buttons);
  }

  private static long depth(QueueInfo queue) {
    return COLUMNS.stream().mapToLong(queue.counts()::of).sum();
  }

  private static Model pause(Pauses.Pause pause, Visit visit) {
    return new Model()
        .with("scope", visit.words().say(key(pause.scope())))
        .with("name", pause.name())
        .with("href", visit.jobs(Fields.of(key(pause.scope()), pause.name())))
        .with("since", Model.time(pause.since()))
        .with(
            "buttons", List.of(pauseButton(Action.END_PAUSE, pause.scope(), pause.name(), visit)));
  }

  private static Model fuse(Pauses.Fuse fuse, Visit visit) {
    return new Model()
        .with("name", fuse.type())
        .with("href", visit.jobs(Fields.of("type", fuse.type())))
        .with("reason", Excerpts.cut(fuse.reason(), 500))
        .with("since", Model.time(fuse.since()))
        .with(
            "buttons",
            List.of(visit.button(Action.CLEAR_FUSE, fuse.type(), Fields.of("name", fuse.type()))));
  }

  private static String key(Pauses.Scope scope) {
    return scope.name().toLowerCase(Locale.ROOT);
  }
}
