/** A job's way from the caller to the store: hooks, encoding, capture and the shared write. */
@NullMarked
package dev.sluice.internal.enqueue;

import org.jspecify.annotations.NullMarked;
