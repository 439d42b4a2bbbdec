/** The {@link dev.sluice.console.Dashboard} and the health {@link dev.sluice.console.Probes}. */
@NullMarked
package dev.sluice.console;

import org.jspecify.annotations.NullMarked;
