package dev.sluice.console.internal;

import dev.sluice.StoreException;
import java.util.NoSuchElementException;
import java.util.concurrent.TimeoutException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Why a request cannot be answered: a status, and the key of a message for the viewer. */
final class Problem extends RuntimeException {
  private static final long serialVersionUID = 1L;
  private static final Logger log = LoggerFactory.getLogger(Problem.class);

  private final int status;
  private final String key;
  private final String subject;

  Problem(int status, String key, String subject) {
    super(key, null, false, false);
    this.status = status;
    this.key = key;
    this.subject = subject;
  }

  static Problem of(Throwable error) {
    String message = String.valueOf(error.getMessage());
    if (error instanceof Problem problem) {
      return problem;
    } else if (error instanceof TimeoutException) {
      return new Problem(503, "store_silent", "");
    } else if (error instanceof StoreException) {
      return new Problem(503, "as_given", message);
    } else if (error instanceof IllegalArgumentException) {
      return new Problem(400, "as_given", message);
    } else if (error instanceof NoSuchElementException) {
      return new Problem(404, "as_given", message);
    }
    log.warn("The dashboard could not answer a request", error);
    return new Problem(500, "unexpected", "");
  }

  int status() {
    return status;
  }

  String subject() {
    return subject;
  }

  String text(Words words) {
    return words.say("problem_" + key, Excerpts.cut(subject, 1_000));
  }
}
