/**
 * Sign-ups that flow from an HTTP request through PostgreSQL to a worker: {@code mvn -q -Pdemo}.
 */
@NullMarked
package dev.sluice.examples.demo;

import org.jspecify.annotations.NullMarked;
