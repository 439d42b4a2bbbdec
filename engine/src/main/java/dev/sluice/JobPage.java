package dev.sluice;

import java.util.List;
import java.util.OptionalLong;

/** Jobs that match a filter, newest first. */
public interface JobPage {
  /** The jobs. */
  List<JobInfo> jobs();

  /** The value for {@link JobFilter#idBelow} that gives the next page; none on the last. */
  OptionalLong next();

  /**
   * Whether the search ran out of time before it filled the page. It goes on from {@link #next}.
   */
  boolean cutShort();
}
