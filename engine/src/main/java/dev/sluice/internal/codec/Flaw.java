package dev.sluice.internal.codec;

/** What is wrong with a value, and where. The path grows as the error leaves each level. */
final class Flaw extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final String problem;
  private String path = "";

  /** The problem follows the field's name in a sentence, and never quotes the value. */
  Flaw(String problem) {
    super(null, null, false, false);
    this.problem = problem;
  }

  Flaw in(String field) {
    path = "." + Text.line(field, 60) + path;
    return this;
  }

  Flaw in(int index) {
    path = "[" + index + "]" + path;
    return this;
  }

  String problem() {
    return problem;
  }

  @Override
  public String getMessage() {
    return JsonErrors.field(path) + " " + problem;
  }
}
