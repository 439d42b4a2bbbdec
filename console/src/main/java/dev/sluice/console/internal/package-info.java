/**
 * The dashboard's pages and actions. {@code Site} routes a request to a page, which reads the
 * engine and fills a {@code Model} for the template of the same name. Not for applications.
 */
@NullMarked
package dev.sluice.console.internal;

import org.jspecify.annotations.NullMarked;
