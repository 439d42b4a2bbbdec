/** What the builder collected, as immutable values. */
@NullMarked
package dev.sluice.internal.config;

import org.jspecify.annotations.NullMarked;
