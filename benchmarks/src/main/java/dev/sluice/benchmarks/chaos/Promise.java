package dev.sluice.benchmarks.chaos;

/** What the checker holds a run to. */
enum Promise {
  NOTHING_LOST("No accepted job is lost"),
  ENQUEUED_ONCE("No job is stored twice"),
  ROLLBACKS("No rolled-back job is stored or run"),
  EFFECTS("Each effect of `completeInTransaction` or of a transactional step happens exactly once"),
  STEPS("No recorded step runs again"),
  CHILDREN("Each child is enqueued once"),
  SIGNALS("No signal or child's result is lost"),
  REPEATS("Each repeat follows a recorded failure or interruption"),
  OUTCOMES("Each success that a worker emitted is the one stored"),
  NOTHING_LEFT("Every job has succeeded, and no slot is taken"),
  LIMITS("Live owners never exceed a limit"),
  ORDER("An ordered job starts only after the earlier ones of its key have ended"),
  ARGUMENTS("An encrypted job gets the arguments that it was enqueued with"),
  CALLBACKS("Each batch callback is enqueued once"),
  TICKS("Each cron tick is enqueued once");

  final String text;

  Promise(String text) {
    this.text = text;
  }
}
