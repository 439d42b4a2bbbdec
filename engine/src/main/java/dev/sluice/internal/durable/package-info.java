/** Durable handlers: the steps and waits of one attempt, and their way to the store. */
@NullMarked
package dev.sluice.internal.durable;

import org.jspecify.annotations.NullMarked;
