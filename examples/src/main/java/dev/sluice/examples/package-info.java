/** Small complete programs, each of which shows one use of Sluice. */
@NullMarked
package dev.sluice.examples;

import org.jspecify.annotations.NullMarked;
