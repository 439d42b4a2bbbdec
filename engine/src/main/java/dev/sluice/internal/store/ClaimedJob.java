package dev.sluice.internal.store;

import dev.sluice.JobBatch;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A job that a claim took.
 *
 * @param claim a number that rises with each claim of this job and is never given back
 * @param attempt this attempt's number, from 1
 * @param attemptBase the attempts that had been made when the job was last retried by hand
 * @param enqueuedAt microseconds since the epoch
 * @param waited microseconds from when it was due until this claim
 * @param interrupted whether the last attempt that ended was interrupted
 * @param limited whether it took any slot
 * @param batchId its batch, or the one that it is a callback of; 0 for none
 */
public record ClaimedJob(
    long id,
    int claim,
    int attempt,
    int attemptBase,
    String type,
    String queue,
    int priority,
    String args,
    long enqueuedAt,
    long waited,
    List<String> labels,
    @Nullable String meta,
    @Nullable String checkpoint,
    boolean interrupted,
    boolean limited,
    long batchId,
    JobBatch.@Nullable Event batchEvent) {}
