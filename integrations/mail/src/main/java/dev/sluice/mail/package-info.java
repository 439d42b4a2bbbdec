/**
 * Mail as jobs. A {@link dev.sluice.mail.Mailer} turns jobs into mail from templates, and hands it
 * to {@link dev.sluice.mail.Smtp} or, in tests, to an {@link dev.sluice.mail.Outbox}.
 */
@NullMarked
package dev.sluice.mail;

import org.jspecify.annotations.NullMarked;
