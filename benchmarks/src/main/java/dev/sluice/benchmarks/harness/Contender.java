package dev.sluice.benchmarks.harness;

import dev.sluice.benchmarks.report.Series;
import java.util.ResourceBundle;

/** A job queue that the harness can run. */
public enum Contender {
  SLUICE("sluice", Series.SLUICE, 1, "jobs", "its defaults; keeps every job and attempt"),
  GRAPHILE(
      "graphile",
      "Graphile Worker",
      1,
      "_private_jobs",
      "local queue of up to 2,000, batched completion, no sequential scans; deletes finished jobs,"
          + " and locks jobs before it can run them"),
  DB_SCHEDULER(
      "db-scheduler",
      "db-scheduler",
      0.2,
      "scheduled_tasks",
      "100 threads, lock-and-fetch (2, 6), immediate execution; deletes finished jobs, and"
          + " is woken in its own process only"),
  JOBRUNR("jobrunr", "JobRunr", 0.05, "jobrunr_jobs", "128 workers, 5 s poll; keeps finished jobs"),
  DBOS(
      "dbos", "DBOS Transact", 0.2, "workflow_status", "workflows called directly, 32 connections");

  private final String id;
  private final String title;
  private final double share;
  private final String table;
  private final String settings;

  Contender(String id, String title, double share, String table, String settings) {
    this.id = id;
    this.title = title;
    this.share = share;
    this.table = table;
    this.settings = settings;
  }

  /** The name on the command line. */
  public String id() {
    return id;
  }

  /** The name in a report. */
  public String title() {
    return title;
  }

  /** The part of a scenario's jobs that it gets, so that a slow peer's round ends in like time. */
  double share() {
    return share;
  }

  String table() {
    return table;
  }

  static String version(String name) {
    return ResourceBundle.getBundle(Contender.class.getPackageName() + ".versions").getString(name);
  }

  String description() {
    return description(version(id));
  }

  String description(String version) {
    String part = share < 1 ? "; gets " + Math.round(share * 100) + "% of the jobs" : "";
    return version + "; " + settings + part;
  }
}
