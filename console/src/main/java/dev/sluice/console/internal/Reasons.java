package dev.sluice.console.internal;

import dev.sluice.JobInfo;
import dev.sluice.Pauses;
import dev.sluice.WaitReason;
import java.util.Locale;
import java.util.Optional;

/** Says why a job is not running, with the button or link that deals with it. */
final class Reasons {
  private Reasons() {}

  static Model explain(WaitReason reason, JobInfo job, Visit visit) {
    Words words = visit.words();
    String key = "why_" + reason.kind().name().toLowerCase(Locale.ROOT);
    return new Model()
        .with("text", words.knows(key) ? words.say(key, reason.subject()) : reason.text())
        .with("until", reason.until().map(Model::time))
        .withList("ids", reason.jobIds().stream().map(String::valueOf).toList())
        .with("remedy", remedy(reason, visit))
        .with("href", page(reason, job).map(path -> visit.root() + path));
  }

  private static Optional<Model> remedy(WaitReason reason, Visit visit) {
    String name = reason.subject();
    return switch (reason.kind()) {
      case QUEUE_PAUSED ->
          Optional.of(QueuesPage.pauseButton(Action.END_PAUSE, Pauses.Scope.QUEUE, name, visit));
      case TYPE_PAUSED ->
          Optional.of(QueuesPage.pauseButton(Action.END_PAUSE, Pauses.Scope.TYPE, name, visit));
      case LABEL_PAUSED ->
          Optional.of(QueuesPage.pauseButton(Action.END_PAUSE, Pauses.Scope.LABEL, name, visit));
      case BATCH_PAUSED ->
          Optional.of(visit.button(Action.RESUME_BATCH, name, Fields.of("batch", name)));
      default -> Optional.empty();
    };
  }

  private static Optional<String> page(WaitReason reason, JobInfo job) {
    return switch (reason.kind()) {
      case LIMIT -> Optional.of("/limits");
      case DEPENDENCY -> job.batchId().stream().mapToObj(id -> "/batches/" + id).findAny();
      case NO_PROCESS_FOR_QUEUE, NO_PROCESS_FOR_TYPE, BACKLOG -> Optional.of("/processes");
      default -> Optional.empty();
    };
  }
}
