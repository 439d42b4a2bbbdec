/**
 * The bounds on names, numbers and times. It depends on nothing else, so that the API can use it.
 * Not public API.
 */
@NullMarked
package dev.sluice.internal.validation;

import org.jspecify.annotations.NullMarked;
