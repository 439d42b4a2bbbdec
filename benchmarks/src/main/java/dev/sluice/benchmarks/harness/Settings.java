package dev.sluice.benchmarks.harness;

import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What the command line chose for a run.
 *
 * @param url the database, or null for a fresh one
 * @param postgres the programs of the fresh server, or null for the embedded ones
 * @param peers the peers that may run
 * @param rounds how many rounds each contender gets after its warm-up
 * @param warmUps the most rounds that a warm-up takes, for each process
 * @param scale multiplies each scenario's size
 * @param jvmArguments extra flags for each JVM contender
 * @param steadySeconds the length of {@code steady}, or 0 for two minutes times the scale
 * @param retentionSeconds how long {@code steady} keeps finished jobs, or 0 for Sluice's default
 */
public record Settings(
    @Nullable String url,
    @Nullable Path postgres,
    Set<Contender> peers,
    int rounds,
    int warmUps,
    double scale,
    List<String> jvmArguments,
    int steadySeconds,
    int retentionSeconds) {}
