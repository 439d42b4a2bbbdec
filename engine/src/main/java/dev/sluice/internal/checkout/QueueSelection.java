package dev.sluice.internal.checkout;

import dev.sluice.internal.store.QueueSet;

/**
 * The queues that one pool or checkout claims from.
 *
 * @param text as the user wrote it, without spaces
 * @param queues with the engine's queue prefix applied
 * @param ordered whether an earlier pattern's queues come before a later one's
 */
public record QueueSelection(String text, QueueSet queues, boolean ordered) {
  /** Queues with a lower number are emptied first. */
  int rankOf(String queue) {
    return ordered ? QueueSet.indexIn(queues.included(), queue) : 0;
  }
}
