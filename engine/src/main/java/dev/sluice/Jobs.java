package dev.sluice;

import java.time.Duration;
import java.time.Instant;
import java.util.Map;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * Finds and changes stored jobs. Publishers behave as {@link Sluice} says.
 *
 * <p>Each change applies to the matching jobs that are in a state to take it, and emits how many
 * those were. Outside a transaction a large change commits in chunks, and cancelling stops it
 * between them. A job that another transaction has locked is left out.
 */
public interface Jobs {
  /** The job; empty if there is none. */
  Mono<JobInfo> find(long id);

  /** All matching jobs, newest first, read a page at a time as they are requested. */
  Flux<JobInfo> list(JobFilter filter);

  /**
   * Up to {@code size} matching jobs, newest first. A search gives up soon after {@code timeLimit}.
   */
  Mono<JobPage> page(JobFilter filter, int size, Duration timeLimit);

  /** How many jobs match, exactly. {@link Monitor#counts} is quicker on large tables. */
  Mono<Long> count(JobFilter filter);

  /** The job's ended attempts, oldest first. */
  Flux<AttemptInfo> attempts(long id);

  /** Why the job is not running; nothing for one that is running, finished or unknown. */
  Flux<WaitReason> why(long id);

  /**
   * Makes discarded and cancelled jobs ready again, with a fresh allowance of attempts, and revives
   * the steps that were cancelled on their account. Jobs that are waiting for a retry run now.
   */
  Mono<Long> retry(JobFilter filter);

  /** Makes scheduled jobs due now. */
  Mono<Long> runNow(JobFilter filter);

  /** Gives waiting jobs a new time. */
  Mono<Long> reschedule(JobFilter filter, Instant time);

  /** Holds waiting jobs, which keep their time and their place in line. */
  Mono<Long> pause(JobFilter filter);

  /** Lets go of jobs that were paused one by one or enqueued paused. */
  Mono<Long> resume(JobFilter filter);

  /**
   * Gives unfinished jobs up as failures. A running one's handler is cancelled, in whichever
   * process.
   */
  Mono<Long> discard(JobFilter filter);

  /** Calls unfinished jobs off. A running one's handler is cancelled, in whichever process. */
  Mono<Long> cancel(JobFilter filter);

  /** Removes jobs with their attempts. A running one goes once its handler has been cancelled. */
  Mono<Long> delete(JobFilter filter);

  /**
   * Deletes jobs with every copy of their data: attempts, journals and keys, and the description,
   * properties and callbacks of each batch that it leaves with no job. It fires no callback. A
   * running job loses its data at once, and goes when its handler has been cancelled.
   */
  default Mono<Long> erase(JobFilter filter) {
    throw Unimplemented.in(this, "erase");
  }

  /**
   * How many stored values each key has encrypted, by its id, in all environments. A key that is
   * not listed can leave the {@link Keyring}. It reads all that is stored, so it may be slow.
   */
  default Mono<Map<String, Long>> encryptionKeys() {
    throw Unimplemented.in(this, "encryptionKeys");
  }

  /**
   * Gives unfinished jobs a value for their {@link RunningJob#awaitSignal} of this name, now or
   * when they come to it, and emits how many took it. A job does not if it has had a signal of that
   * name, or its wait for it has timed out.
   */
  default Mono<Long> signal(JobFilter filter, String name, Object value) {
    throw Unimplemented.in(this, "signal");
  }

  /** Ends a sleep now, and emits whether it did. It does not while the job is running. */
  default Mono<Boolean> endSleep(long id, String name) {
    throw Unimplemented.in(this, "endSleep");
  }

  /** The entries of the job's journal, in the order in which they were written. */
  default Flux<JournalEntry> journal(long id) {
    throw Unimplemented.in(this, "journal");
  }

  /** The id of the job whose {@link RunningJob#call} enqueued this one; empty if there is none. */
  default Mono<Long> parent(long id) {
    throw Unimplemented.in(this, "parent");
  }

  /**
   * Emits the job as it is, then as it changes in any process, and completes once it has finished.
   * A slow subscriber gets the latest, and a state that lasts under a tenth of a second may be
   * passed over. Fails as {@link Sluice#await} does.
   */
  default Flux<JobInfo> watch(long id) {
    throw Unimplemented.in(this, "watch");
  }

  /** Deletes the queue's waiting jobs. */
  default Mono<Long> clear(String queue) {
    return delete(
        JobFilter.all()
            .queue(queue)
            .state(JobState.SCHEDULED, JobState.READY, JobState.BLOCKED, JobState.PAUSED));
  }

  /**
   * Removes jobs and batches that finished longer ago than this, whatever their retention, and
   * emits how many jobs.
   */
  Mono<Long> cleanUp(Duration age);
}
