package dev.sluice.internal.schedule;

/** What is wrong with a part of a schedule. {@link ScheduleParser} adds the whole text. */
final class ScheduleError extends RuntimeException {
  private static final long serialVersionUID = 1L;

  ScheduleError(String problem, String remedy) {
    super(problem + "; " + remedy, null, false, false);
  }

  static String quote(String text) {
    return '"' + text + '"';
  }
}
