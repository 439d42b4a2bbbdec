package dev.sluice.console.internal;

import dev.sluice.JobInfo;
import dev.sluice.JobState;
import java.util.List;
import java.util.stream.Stream;

/** Jobs as the rows of a table. */
final class JobRows {
  private static final int ARGS_LENGTH = 160;

  private JobRows() {}

  /** Each type, queue and label links to {@code filter} narrowed by it. */
  static List<Model> of(List<JobInfo> jobs, Fields filter, Visit visit) {
    return jobs.stream().map(job -> row(job, filter, visit)).toList();
  }

  static Model row(JobInfo job, Fields filter, Visit visit) {
    Words words = visit.words();
    String args =
        job.argsHidden() || isNothing(job.argsJson())
            ? ""
            : Excerpts.cut(job.argsJson(), ARGS_LENGTH);
    return new Model()
        .with("id", String.valueOf(job.id()))
        .with("state", visit.state(job.state()))
        .with("type", job.type())
        .with("typeLink", visit.jobs(filter.with("type", job.type())))
        .with("queue", job.queue())
        .with("queueLink", visit.jobs(filter.with("queue", job.queue())))
        .withList(
            "labels",
            job.labels().stream()
                .map(
                    label ->
                        new Model()
                            .with("label", label)
                            .with("href", visit.jobs(filter.with("label", label))))
                .toList())
        .with("step", job.step())
        .with("args", args)
        .with("hidden", job.argsHidden())
        .with("error", job.error().map(Excerpts::firstLine))
        .with("attempts", words.number(job.attempts()))
        .with("when", words.say(job.state().isFinished() ? "finished" : "due"))
        .with("time", Model.time(job.finishedAt().orElse(job.runAt())))
        .with(
            "progress",
            job.progress().filter(any -> !job.state().isFinished()).map(at -> progress(at, words)))
        .with(
            "buttons",
            Stream.of(Action.RETRY, Action.RUN_NOW)
                .filter(action -> action.suits(job.state()))
                .map(action -> button(action, job, visit))
                .toList());
  }

  static Model button(Action action, JobInfo job, Visit visit) {
    Fields fields = Fields.of("id", job.id());
    return visit.button(
        action,
        visit.words().say("job_title", String.valueOf(job.id())) + " · " + job.type(),
        action == Action.DELETE ? fields.with("back", "/jobs") : fields);
  }

  static Model progress(JobInfo.Progress at, Words words) {
    return new Bar(at.total())
        .share(JobState.RUNNING, at.done())
        .model()
        .with("text", words.say("part_of", at.done(), at.total()));
  }

  private static boolean isNothing(String json) {
    return json.equals("null") || json.equals("{}");
  }
}
