/** A WebFlux sign-up whose welcome mail is a job that commits with the user. */
@NullMarked
package dev.sluice.examples.signup;

import org.jspecify.annotations.NullMarked;
