/** Runs the store's statements over JDBC. Not for applications. */
@NullMarked
package dev.sluice.jdbc.internal;

import org.jspecify.annotations.NullMarked;
