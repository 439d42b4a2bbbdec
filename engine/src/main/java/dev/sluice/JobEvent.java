package dev.sluice;

import java.util.Optional;
import java.util.OptionalLong;

/** Something that happened to a job in this process. */
public interface JobEvent {
  /** What happened. */
  Kind kind();

  /** The job's id; none for a job that was refused. */
  OptionalLong jobId();

  /** The name of the job's type. */
  String type();

  /** The job's queue. */
  String queue();

  /** The outcome, for {@link Kind#ENDED}. */
  Optional<Outcome> outcome();

  /** The kinds of event. More may come. */
  enum Kind {
    /** The job was stored, perhaps in a transaction that is still open. */
    ENQUEUED,
    /** A limit or a veto refused the job. */
    REFUSED,
    /** The job began to wait for a limit. */
    BLOCKED,
    /** Its handler started. */
    STARTED,
    /** Its outcome was committed. */
    ENDED,
    /** This process took it from a dead one. */
    RESCUED
  }
}
