/**
 * What the engine asks of a store, split by role. Not public API.
 *
 * <p>Every publisher is lazy, and fails with a {@code StoreException} when the store does. Time is
 * the store's clock. Enqueues, actions, pauses, batches, cron switches, checkpoints and reads join
 * the transaction in the subscriber's context; what a worker does for itself never does. JSON
 * passes as text that the engine has already checked to be storable.
 */
@NullMarked
package dev.sluice.internal.store;

import org.jspecify.annotations.NullMarked;
