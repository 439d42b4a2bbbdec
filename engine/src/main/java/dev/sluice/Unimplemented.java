package dev.sluice;

/** The default of a method that came after programs could implement its interface. */
final class Unimplemented {
  private Unimplemented() {}

  static UnsupportedOperationException in(Object implementation, String method) {
    return new UnsupportedOperationException(
        implementation.getClass().getName() + " does not implement " + method);
  }
}
