/** What the starter shares with Sluice's other jars. Not for applications. */
@NullMarked
package dev.sluice.spring.internal;

import org.jspecify.annotations.NullMarked;
