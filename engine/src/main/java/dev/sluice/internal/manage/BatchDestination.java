package dev.sluice.internal.manage;

import dev.sluice.EnqueueResult;
import dev.sluice.JobBatch.Step;
import dev.sluice.internal.enqueue.Destination;
import dev.sluice.internal.enqueue.JobEntry;
import dev.sluice.internal.store.BatchRecords;
import dev.sluice.internal.store.BatchRecords.Member;
import dev.sluice.internal.store.NewJob;
import dev.sluice.internal.store.Refused;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Map;
import java.util.Set;
import reactor.core.publisher.Mono;

/**
 * Stores jobs in a batch. The store never hears of a step that an interceptor vetoed, so the veto
 * passes here to the steps that need it.
 */
record BatchDestination(BatchRecords records, long batchId, Map<JobEntry, Step> steps)
    implements Destination {
  @Override
  public Mono<List<EnqueueResult>> store(List<JobEntry> entries) {
    Set<String> absent = new HashSet<>();
    steps.values().forEach(step -> absent.add(step.name()));
    EnqueueResult[] results = new EnqueueResult[entries.size()];
    List<Member> members = new ArrayList<>(entries.size());
    for (int i = 0; i < results.length; i++) {
      NewJob job = entries.get(i).encoded();
      Step step = steps.get(entries.get(i));
      if (step == null) {
        members.add(new Member(job, null, List.of(), false));
        continue;
      }
      List<String> parents = new ArrayList<>(step.dependsOn());
      if (parents.removeIf(absent::contains) && !step.regardless()) {
        results[i] = Refused.byVeto("Step \"" + step.name() + "\" depends on a vetoed step");
      } else {
        absent.remove(step.name());
        members.add(new Member(job, step.name(), List.copyOf(parents), step.regardless()));
      }
    }
    Mono<List<EnqueueResult>> add =
        members.isEmpty() ? Mono.just(List.of()) : records.add(batchId, members);
    return add.map(
        added -> {
          Iterator<EnqueueResult> next = added.iterator();
          Arrays.setAll(results, i -> results[i] == null ? next.next() : results[i]);
          return List.of(results);
        });
  }
}
