/** Enqueues each cron entry's ticks, timed by the store's clock. Not public API. */
@NullMarked
package dev.sluice.internal.cron;

import org.jspecify.annotations.NullMarked;
