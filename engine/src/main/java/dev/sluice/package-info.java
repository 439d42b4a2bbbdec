/**
 * Background jobs for reactive Java.
 *
 * <p>Values are immutable and publishers are lazy: nothing happens until you subscribe. Unless a
 * method says otherwise, its publisher signals on one of the store's I/O threads, which must not be
 * blocked, and cancelling it does not take back a write that has already been sent.
 *
 * <p>Interfaces here may gain methods. Implement only {@code Interceptor} and the functional ones.
 */
@NullMarked
package dev.sluice;

import org.jspecify.annotations.NullMarked;
