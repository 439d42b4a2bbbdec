/** Builds an engine, and joins its two halves: enqueueing and managing, and working. */
@NullMarked
package dev.sluice.internal.engine;

import org.jspecify.annotations.NullMarked;
