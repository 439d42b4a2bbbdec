/** Finds, changes and awaits what is stored: jobs, batches, pauses and cron entries. */
@NullMarked
package dev.sluice.internal.manage;

import org.jspecify.annotations.NullMarked;
