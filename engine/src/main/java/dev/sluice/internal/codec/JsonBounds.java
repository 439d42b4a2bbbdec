package dev.sluice.internal.codec;

import tools.jackson.core.StreamReadConstraints;

/** What stored JSON must keep within: Sluice's limits, PostgreSQL's, and those of the reader. */
record JsonBounds(int depth, int numberLength, int nameLength, int stringLength) {
  static final int BYTES = 16 * 1024 * 1024;
  static final int DEPTH = 200;
  static final int INTEGER_DIGITS = 131_072;
  static final int FRACTION_DIGITS = 16_383;

  static JsonBounds of(StreamReadConstraints reader) {
    return new JsonBounds(
        Math.min(DEPTH, reader.getMaxNestingDepth()),
        reader.getMaxNumberLength(),
        reader.getMaxNameLength(),
        reader.getMaxStringLength());
  }
}
