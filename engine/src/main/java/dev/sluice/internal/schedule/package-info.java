/** Reads schedules, in cron's syntax or in English, and works out their ticks. */
@NullMarked
package dev.sluice.internal.schedule;

import org.jspecify.annotations.NullMarked;
