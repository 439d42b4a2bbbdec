package dev.sluice.console.cli;

import dev.sluice.Job;
import dev.sluice.JobType;
import java.io.IOException;
import java.io.InputStream;
import java.io.StringReader;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.PrimitiveIterator;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import tools.jackson.databind.JsonNode;

@Command(name = "enqueue", description = "Enqueue one job, or one for each value in a file.")
final class EnqueueCommand extends Subcommand {
  private static final String ARGUMENT = "The JSON argument";

  @Parameters(index = "0", paramLabel = "TYPE", description = "The job type's name.")
  String type = "";

  @Parameters(
      index = "1",
      arity = "0..1",
      paramLabel = "JSON",
      description = "The arguments. Default: {}.")
  @Nullable String arguments;

  @Option(
      names = "--file",
      paramLabel = "FILE",
      description = "A JSON array, or one value a line; - is standard input.")
  @Nullable Path file;

  @Option(names = "--lines", description = "Read each line as one job, even if it is an array.")
  boolean lines;

  @Option(
      names = "--encoding",
      paramLabel = "NAME",
      description = "The file's encoding, unless it is UTF-8, UTF-16 or UTF-32.")
  Charset encoding = StandardCharsets.UTF_8;

  @Option(names = "--queue", paramLabel = "NAME", description = "The queue. Default: default.")
  @Nullable String queue;

  @Option(names = "--priority", paramLabel = "N", description = "A lower number runs first.")
  @Nullable Integer priority;

  @Option(names = "--after", paramLabel = "DURATION", description = "Start after this delay.")
  @Nullable Duration after;

  @Option(names = "--at", paramLabel = "TIME", description = "Start at this time.")
  @Nullable Instant at;

  @Option(names = "--label", paramLabel = "LABEL", description = "Add a label; may be repeated.")
  List<String> labels = new ArrayList<>();

  @Option(names = "--paused", description = "Store the jobs paused.")
  boolean paused;

  @Option(names = "--hide-args", description = "Keep the arguments out of the console.")
  boolean hideArgs;

  @Override
  void run() throws IOException {
    if (file != null && arguments != null) {
      throw CommandException.mistake("Give the JSON or --file, not both");
    }
    if (after != null && at != null) {
      throw CommandException.mistake("Give --after or --at, not both");
    }
    JobType<JsonNode> jobType = jobType();
    // A bad option is reported as such, and not as a fault of the first line.
    Job<JsonNode> job = job(jobType, file == null ? parse(arguments) : Json.object());
    LongStream ids;
    try (Database database = root.open()) {
      ids =
          file == null
              ? LongStream.of(root.await("Enqueueing", database.sluice().enqueue(job)).id())
              : enqueueFile(database, jobType, file);
    }
    print(ids.iterator());
  }

  static JsonNode parse(@Nullable String arguments) {
    if (arguments == null) {
      return Json.object();
    }
    try (JsonValues values = new JsonValues(new StringReader(arguments), ARGUMENT, false)) {
      List<JsonValues.Value> all = values.nextChunk();
      if (all.size() != 1) {
        throw CommandException.mistake(ARGUMENT + " must be one value; for many jobs use --file");
      }
      return all.get(0).json();
    }
  }

  private LongStream enqueueFile(Database database, JobType<JsonNode> jobType, Path path)
      throws IOException {
    boolean piped = path.toString().equals("-");
    if (!piped && (!Files.exists(path) || Files.isDirectory(path))) {
      throw CommandException.mistake("There is no file " + path);
    }
    String source = piped ? "Standard input" : path.toString();
    try (InputStream in = piped ? root.terminal.in() : Files.newInputStream(path);
        JsonValues values = new JsonValues(new DecodedText(in, source, encoding), source, !lines);
        Progress progress = new Progress(root.terminal, "Enqueueing")) {
      return new FileEnqueue(database, source, json -> job(jobType, json)).all(values, progress);
    }
  }

  private JobType<JsonNode> jobType() {
    JobType<JsonNode> jobType = JobType.of(type, JsonNode.class);
    return hideArgs ? jobType.hideArgs() : jobType;
  }

  private Job<JsonNode> job(JobType<JsonNode> jobType, JsonNode args) {
    Job<JsonNode> job = jobType.with(args);
    job = queue == null ? job : job.queue(queue);
    job = priority == null ? job : job.priority(priority);
    job = after == null ? job : job.after(after);
    job = at == null ? job : job.at(at);
    for (String label : labels) {
      job = job.label(label);
    }
    return paused ? job.paused() : job;
  }

  private void print(PrimitiveIterator.OfLong ids) {
    if (!ids.hasNext()) {
      root.terminal.note("The input holds no values, so nothing was enqueued.");
    }
    if (root.json) {
      JsonArrayOutput array = new JsonArrayOutput(root.terminal);
      ids.forEachRemaining((long id) -> array.add(Json.MAPPER.stringNode(Long.toString(id))));
      array.end();
    } else {
      ids.forEachRemaining((long id) -> root.terminal.out().println(id));
    }
  }
}
