package dev.sluice.console.cli;

import java.io.Reader;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import tools.jackson.core.JacksonException;
import tools.jackson.core.JsonParser;
import tools.jackson.core.JsonToken;
import tools.jackson.core.exc.JacksonIOException;
import tools.jackson.databind.JsonNode;

/** Reads one array's elements, or one value after another, holding only a chunk at a time. */
final class JsonValues implements AutoCloseable {
  private static final int CHUNK_VALUES = 1_000;
  private static final int CHUNK_CHARACTERS = 4_000_000;

  /** The parts of Jackson's messages that speak to a programmer. */
  private static final Pattern PARSER_ADVICE =
      Pattern.compile(
          "(?s)( \\((start marker|for \\w+ starting|for root starting) at |: enable `| \\(not recognized as one"
              + "|, from `|\\. Note: |, \\[Source: ).*");

  record Value(JsonNode json, long line) {}

  private final JsonParser parser;
  private final String source;
  private boolean mayOpenArray;
  private boolean inArray;
  private long lastLine;

  /** With {@code unwrapArray}, text that starts with an array stands for the array's elements. */
  JsonValues(Reader text, String source, boolean unwrapArray) {
    this.parser = Json.MAPPER.createParser(text);
    this.source = source;
    this.mayOpenArray = unwrapArray;
  }

  static CommandException mistakeAt(String source, long line, String problem) {
    return CommandException.mistake(
        source + ", line " + line + ": " + problem + ". Nothing was enqueued.");
  }

  /** The next values; none at the end. */
  List<Value> nextChunk() {
    List<Value> chunk = new ArrayList<>();
    long end = parser.currentLocation().getCharOffset() + CHUNK_CHARACTERS;
    while (chunk.size() < CHUNK_VALUES && parser.currentLocation().getCharOffset() < end) {
      Optional<Value> value = next();
      if (value.isEmpty()) {
        break;
      }
      chunk.add(value.get());
    }
    return chunk;
  }

  private Optional<Value> next() {
    long line = 0;
    try {
      if (!advance()) {
        return Optional.empty();
      }
      line = parser.currentTokenLocation().getLineNr();
      if (!inArray && line == lastLine) {
        throw mistakeAt(source, line, "a second value follows the first; give each its own line");
      }
      JsonNode json = parser.readValueAsTree();
      lastLine = parser.currentTokenLocation().getLineNr();
      return Optional.of(new Value(json, line));
    } catch (JacksonIOException e) {
      throw CommandException.failure("Cannot read " + source + ": " + e.getOriginalMessage());
    } catch (JacksonException | NumberFormatException e) {
      throw malformed(e, line);
    }
  }

  private boolean advance() {
    JsonToken token = parser.nextToken();
    if (mayOpenArray && token == JsonToken.START_ARRAY) {
      inArray = true;
      token = parser.nextToken();
    }
    mayOpenArray = false;
    if (inArray && token == JsonToken.END_ARRAY) {
      token = parser.nextToken();
      if (token != null) {
        throw mistakeAt(
            source,
            parser.currentTokenLocation().getLineNr(),
            "more follows the array; if each line is one job's arguments, add --lines");
      }
    }
    return token != null;
  }

  /** A value that is cut short shows only on a later line, so both lines are named. */
  private CommandException malformed(RuntimeException failure, long valueLine) {
    long noticed = parser.currentLocation().getLineNr();
    String words =
        failure instanceof JacksonException json ? json.getOriginalMessage() : failure.getMessage();
    String problem =
        "not valid JSON: " + PARSER_ADVICE.matcher(String.valueOf(words)).replaceAll("");
    return valueLine == 0 || valueLine == noticed
        ? mistakeAt(source, noticed, problem)
        : mistakeAt(source, valueLine, problem + " (noticed on line " + noticed + ")");
  }

  @Override
  public void close() {
    parser.close();
  }
}
