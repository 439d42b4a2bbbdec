/** The upkeep that every working process shares, with no leader. Not public API. */
@NullMarked
package dev.sluice.internal.upkeep;

import org.jspecify.annotations.NullMarked;
