package dev.sluice.internal.perform;

import dev.sluice.Batches;
import dev.sluice.internal.codec.Codec;
import dev.sluice.internal.config.Config;
import dev.sluice.internal.enqueue.Enqueuer;
import dev.sluice.internal.events.Events;
import dev.sluice.internal.loop.Deadlines;
import dev.sluice.internal.loop.StoreRetries;
import dev.sluice.internal.loop.Timers;
import dev.sluice.internal.manage.JobViews;
import dev.sluice.internal.store.Storage;
import java.util.concurrent.Executor;

/**
 * What every attempt of one engine uses.
 *
 * @param handlers the store's executor
 */
public record Services(
    Storage storage,
    Config config,
    Codec codec,
    Events events,
    Enqueuer enqueuer,
    Batches batches,
    JobViews views,
    Timers timers,
    Deadlines deadlines,
    StoreRetries retries,
    Executor handlers) {}
