/** The check that all of Sluice's jars come from one release. */
@NullMarked
package dev.sluice.internal.jars;

import org.jspecify.annotations.NullMarked;
