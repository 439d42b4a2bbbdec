/**
 * Sluice in Spring Boot: inject {@link dev.sluice.Sluice}, and mark handlers with {@link
 * dev.sluice.spring.Handles}.
 *
 * <p>The auto-configuration classes are public only so that an application can exclude them or
 * order its own around them.
 */
@NullMarked
package dev.sluice.spring;

import org.jspecify.annotations.NullMarked;
