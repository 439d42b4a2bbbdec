/**
 * The command line. {@link dev.sluice.console.cli.SluiceCli} runs it, and an application brings its
 * handlers through a {@link dev.sluice.console.cli.WorkSetup}.
 */
@NullMarked
package dev.sluice.console.cli;

import org.jspecify.annotations.NullMarked;
