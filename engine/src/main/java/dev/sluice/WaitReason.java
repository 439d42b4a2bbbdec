package dev.sluice;

import java.time.Instant;
import java.util.List;
import java.util.Optional;

/** One reason why a job is not running. */
public interface WaitReason {
  /** The kind of reason. */
  Kind kind();

  /** What it is about, as each {@link Kind} says; otherwise empty. */
  String subject();

  /** Some of the jobs that stand in the way. */
  List<Long> jobIds();

  /** When the reason ends, if that is known. */
  Optional<Instant> until();

  /** The reason as an English sentence. */
  String text();

  /** The kinds of reason. More may come. */
  enum Kind {
    /** Its time has not come. */
    SCHEDULED,
    /** The job itself is paused. */
    JOB_PAUSED,
    /** The subject is its paused queue. */
    QUEUE_PAUSED,
    /** The subject is its paused type. */
    TYPE_PAUSED,
    /** The subject is a paused label of its. */
    LABEL_PAUSED,
    /** The subject is the id of its paused batch. */
    BATCH_PAUSED,
    /** The subject is a limit's key; the jobs hold it, or are ahead in line. */
    LIMIT,
    /** The subject is a step that has not finished. */
    DEPENDENCY,
    /** The subject is the name of a sleep in its journal. */
    SLEEP,
    /** The subject is the name of a signal, which it waits for until the timeout. */
    SIGNAL,
    /** The subject is the name of a call in its journal, and the job is that child. */
    CHILD,
    /** The subject is its queue, which no live process serves. */
    NO_PROCESS_FOR_QUEUE,
    /** The subject is its type, which no live process on its queue handles. */
    NO_PROCESS_FOR_TYPE,
    /** Nothing holds it back: it waits for a worker with room. */
    BACKLOG,
    /**
     * The subject is its {@linkplain JobType#orderedBy ordered} key; the job is that key's head.
     */
    ORDER
  }
}
