/** Managed workers: pools of demand, with stopping, draining and statistics. Not public API. */
@NullMarked
package dev.sluice.internal.worker;

import org.jspecify.annotations.NullMarked;
