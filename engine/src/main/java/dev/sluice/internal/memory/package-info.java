/**
 * The store's contract, kept in memory for tests. Not public API.
 *
 * <p>{@code Operations} runs each operation alone against the {@code Tables}. The classes named
 * {@code Memory*} are the contract's roles; they move jobs through {@code Transitions}, which keeps
 * the indexes in step.
 */
@NullMarked
package dev.sluice.internal.memory;

import org.jspecify.annotations.NullMarked;
