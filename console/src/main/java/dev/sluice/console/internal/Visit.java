package dev.sluice.console.internal;

import dev.sluice.JobState;

/**
 * One request, as a page sees it.
 *
 * @param root what every link starts with
 * @param path the path below the root
 */
record Visit(String root, String path, Fields query, Words words, boolean readOnly) {
  String link(String to, Fields fields) {
    return root + to + fields.query();
  }

  String jobs(Fields filter) {
    return link("/jobs", filter);
  }

  /** This page, below the root, for an action to come back to. */
  String here() {
    return path + query.query();
  }

  /** The id that ends the path. */
  long id() {
    String text = path.substring(path.lastIndexOf('/') + 1);
    return Fields.asId(text).orElseThrow(() -> new Problem(404, "id", text));
  }

  Model state(JobState state) {
    return state(state.text());
  }

  /** The badge of a job, an attempt, a batch, a cron entry or a process. */
  Model state(String key) {
    return new Model().with("key", key).with("label", words.say("state_" + key));
  }

  /** A form of one button. Templates leave it out of a read-only dashboard. */
  Model button(Action action, String subject, Fields fields) {
    return new Model()
        .with("action", action.text())
        .with("label", words.say("action_" + action.text()))
        .with("subject", subject)
        .with("warning", action.warning(words))
        .with("asks", action.asksFirst())
        .with("danger", action.isDestructive())
        .with("fields", (fields.has("back") ? fields : fields.with("back", here())).inputs());
  }
}
