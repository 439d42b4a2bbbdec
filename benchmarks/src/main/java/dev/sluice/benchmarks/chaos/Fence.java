package dev.sluice.benchmarks.chaos;

import dev.sluice.testbed.Sql;

/** Sabotage of the harness's own schema, to show that the checker notices. */
final class Fence {
  private Fence() {}

  /** Makes {@code completeInTransaction} succeed whether or not the caller owns the job. */
  static void remove(Sql sql) {
    String source = sql.text("select pg_get_functiondef('sluice.complete_job'::regproc)");
    source = replace(source, " and claim = job_claim and owner = job_owner", "");
    sql.execute(replace(source, "if not found then", "if false then"));
  }

  static String replace(String source, String fence, String gap) {
    if (!source.contains(fence)) {
      throw new IllegalStateException(
          "Cannot remove the fence: sluice.complete_job no longer holds \"%s\"; update Fence.java"
              .formatted(fence.strip()));
    }
    return source.replace(fence, gap);
  }
}
