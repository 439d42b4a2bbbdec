/** Keeps jobs in PostgreSQL, over R2DBC. Start at {@link dev.sluice.postgres.PostgresStore}. */
@NullMarked
package dev.sluice.postgres;

import org.jspecify.annotations.NullMarked;
