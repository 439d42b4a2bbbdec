package dev.sluice.internal.manage;

import static dev.sluice.JobState.BLOCKED;
import static dev.sluice.JobState.PAUSED;
import static dev.sluice.JobState.READY;
import static dev.sluice.JobState.RUNNING;
import static dev.sluice.JobState.SCHEDULED;

import dev.sluice.JobFilter;
import dev.sluice.internal.codec.Encryption;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.config.Registration;
import dev.sluice.internal.store.Queries;
import dev.sluice.internal.store.Storage;
import dev.sluice.internal.store.StoredJob;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Collectors;
import reactor.core.publisher.Flux;
import reactor.core.publisher.Mono;

/**
 * Sends a signal from an engine that has keys. A filter does not say whether its jobs are
 * encrypted, so they are read first, and each encrypted type gets the value sealed for itself.
 */
record SealedSignals(Storage storage, Config config, Encryption encryption) {
  private static final int PAGE_SIZE = 500;

  Mono<Long> send(JobFilter filter, String prefix, String name, String json) {
    JobFilter live = filter.state(SCHEDULED, READY, BLOCKED, PAUSED, RUNNING);
    return page(live)
        .expand(
            last ->
                last.next().isPresent()
                    ? page(live.idBelow(last.next().getAsLong()))
                    : Mono.empty())
        .concatMap(page -> Flux.fromIterable(byEncryptedType(page).entrySet()), 0)
        .concatMap(
            group ->
                storage
                    .journals()
                    .signal(
                        JobFilter.ids(group.getValue()),
                        prefix,
                        name,
                        group
                            .getKey()
                            .map(type -> encryption.seal(json, Encryption.Purpose.VALUE, type))
                            .orElse(json)))
        .reduce(0L, Long::sum);
  }

  private Mono<Queries.Page> page(JobFilter filter) {
    return storage.queries().page(filter, PAGE_SIZE, null);
  }

  private Map<Optional<String>, List<Long>> byEncryptedType(Queries.Page page) {
    return page.jobs().stream()
        .collect(
            Collectors.groupingBy(
                job -> isEncrypted(job) ? Optional.of(job.type()) : Optional.empty(),
                Collectors.mapping(StoredJob::id, Collectors.toList())));
  }

  private boolean isEncrypted(StoredJob job) {
    Registration<?> handler = config.handlers().get(job.type());
    return job.hasSealedArgs() || (handler != null && handler.type().settings().isEncrypted());
  }
}
