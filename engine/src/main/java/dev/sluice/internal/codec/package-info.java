/** Turns arguments, context and other values into text that a store can keep, and back. */
@NullMarked
package dev.sluice.internal.codec;

import org.jspecify.annotations.NullMarked;
