/**
 * Has Sluice's writes join a JDBC or JPA transaction. See {@link dev.sluice.jdbc.JdbcTransactions}.
 */
@NullMarked
package dev.sluice.jdbc;

import org.jspecify.annotations.NullMarked;
