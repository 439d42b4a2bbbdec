/** Turns demand into claims: the pool syntax, lanes and the demand loop. Not public API. */
@NullMarked
package dev.sluice.internal.checkout;

import org.jspecify.annotations.NullMarked;
