package dev.sluice.postgres.internal.store;

/** Builds the text of a PostgreSQL array, to be bound as a parameter and cast. */
final class ArrayText {
  private final StringBuilder elements = new StringBuilder();

  void add(long number) {
    next().append(number);
  }

  void add(String text) {
    next().append('"').append(text.replace("\\", "\\\\").replace("\"", "\\\"")).append('"');
  }

  boolean isEmpty() {
    return elements.isEmpty();
  }

  @Override
  public String toString() {
    return "{" + elements + "}";
  }

  private StringBuilder next() {
    return elements.isEmpty() ? elements : elements.append(',');
  }
}
