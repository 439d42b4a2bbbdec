/**
 * Background jobs for reactive Java.
 *
 * <p>Values are immutable and publishers are lazy: nothing happens until you subscribe. Unless a
 * method says otherwise, its publisher signals on a thread that must not be blocked, and cancelling
 * it does not take back a write that has already been sent. A function that you hand to Sluice may
 * be called on any thread, on several at once, and must not block; a {@link
 * dev.sluice.BlockingHandler} is the exception.
 *
 * <p>Interfaces here may gain methods. Implement only {@link dev.sluice.Interceptor}, whose methods
 * all have defaults, and those marked {@link java.lang.FunctionalInterface}. Enums may gain
 * constants, so give a {@code switch} over one a {@code default}.
 */
@NullMarked
package dev.sluice;

import org.jspecify.annotations.NullMarked;
