package dev.sluice.conformance;

/** The arguments of most jobs in this suite. */
record Task(String key, int number) {
  static Task of(String key) {
    return new Task(key, 0);
  }
}
