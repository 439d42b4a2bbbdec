/** Tells listeners what happens to jobs in this process. */
@NullMarked
package dev.sluice.internal.events;

import org.jspecify.annotations.NullMarked;
