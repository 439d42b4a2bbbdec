/**
 * What every store promises. Each test runs against the in-memory store and PostgreSQL, except
 * those about SQL and database transactions. Workers poll once an hour, so a job that starts was
 * woken.
 */
@NullMarked
package dev.sluice.conformance;

import org.jspecify.annotations.NullMarked;
