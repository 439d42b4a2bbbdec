/**
 * Sluice in Spring Boot: inject {@link dev.sluice.Sluice}, and mark handlers with {@link
 * dev.sluice.spring.Handles}.
 */
@NullMarked
package dev.sluice.spring;

import org.jspecify.annotations.NullMarked;
