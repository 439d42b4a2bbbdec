/** This process's identity, and its right to the jobs that it holds. Not public API. */
@NullMarked
package dev.sluice.internal.lease;

import org.jspecify.annotations.NullMarked;
