package dev.sluice.internal.durable;

import java.util.List;

/** What a handler is ended with so that it starts again later. It never reaches a user. */
public final class Interruption extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final transient List<String> awaited;

  Interruption(List<String> awaited) {
    super(null, null, false, false);
    this.awaited = awaited;
  }

  /** The entries that it waits for; none if a test has crashed it. */
  public List<String> awaited() {
    return awaited;
  }
}
