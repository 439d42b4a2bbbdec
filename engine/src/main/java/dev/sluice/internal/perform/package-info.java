/**
 * One attempt: decode, hooks, handler, the decision after a failure, and the write. Not public API.
 */
@NullMarked
package dev.sluice.internal.perform;

import org.jspecify.annotations.NullMarked;
