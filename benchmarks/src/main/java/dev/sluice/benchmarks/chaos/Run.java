package dev.sluice.benchmarks.chaos;

/** One attempt of one job. */
record Run(long id, int attempt) {
  @Override
  public String toString() {
    return "attempt " + attempt + " of job " + id;
  }
}
