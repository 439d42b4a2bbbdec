package dev.sluice.internal.codec;

import dev.sluice.JobType;
import java.util.Map;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonGenerator;
import tools.jackson.core.exc.StreamConstraintsException;
import tools.jackson.databind.exc.InvalidDefinitionException;

/** Puts a failure to write or read JSON into words. */
final class JsonErrors {
  private static final int MAX_PATH = 200;
  private static final int MAX_DETAIL = 500;

  private JsonErrors() {}

  static IllegalArgumentException unstorable(String what, Throwable error, boolean hidden) {
    String problem;
    if (error instanceof StackOverflowError || error instanceof StreamConstraintsException) {
      problem = "the value is nested more than " + JsonCheck.MAX_DEPTH + " deep, or holds itself";
      return new IllegalArgumentException("Cannot store " + what + ": " + problem);
    }
    return new IllegalArgumentException(
        "Cannot store " + what + ": " + describe(error, hidden),
        hidden || error instanceof Flaw ? null : error);
  }

  static String argumentsOf(JobType<?> type) {
    return "the arguments of \"" + type.name() + "\"";
  }

  static String describe(Throwable error) {
    return describe(error, false);
  }

  /** Jackson's messages quote values, so for hidden arguments only the error's class is told. */
  static String describe(Throwable error, boolean hidden) {
    if (error instanceof Flaw flaw) {
      return flaw.getMessage();
    }
    if (!(error instanceof JacksonException jackson)) {
      return hidden ? error.getClass().getName() : Text.line(error.toString(), MAX_DETAIL);
    }
    StringBuilder path = new StringBuilder();
    for (JacksonException.Reference step : jackson.getPath()) {
      if (step.getPropertyName() == null) {
        path.append('[').append(step.getIndex()).append(']');
      } else {
        path.append('.')
            .append(hidden && step.from() instanceof Map ? "*" : step.getPropertyName());
      }
    }
    boolean quotesNoValue =
        error instanceof InvalidDefinitionException && jackson.processor() instanceof JsonGenerator;
    String detail =
        hidden && !quotesNoValue
            ? error.getClass().getSimpleName() + " (the details are hidden with the arguments)"
            : Text.line(String.valueOf(jackson.getOriginalMessage()), MAX_DETAIL);
    return path.isEmpty() ? detail : field(path.toString()) + ": " + detail;
  }

  static String field(String path) {
    return path.isEmpty()
        ? "the value"
        : "field " + Text.line(path.startsWith(".") ? path.substring(1) : path, MAX_PATH);
  }
}
