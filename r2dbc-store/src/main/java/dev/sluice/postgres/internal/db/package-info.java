/** Connections, transactions, notifications and migrations. Not public API. */
@NullMarked
package dev.sluice.postgres.internal.db;

import org.jspecify.annotations.NullMarked;
