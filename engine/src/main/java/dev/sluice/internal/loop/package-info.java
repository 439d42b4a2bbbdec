/** What the worker's loops are built from: a serial queue, timers and retries. Not public API. */
@NullMarked
package dev.sluice.internal.loop;

import org.jspecify.annotations.NullMarked;
