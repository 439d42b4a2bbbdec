/** The store's contract, each role a thin layer over named SQL. Not public API. */
@NullMarked
package dev.sluice.postgres.internal.store;

import org.jspecify.annotations.NullMarked;
