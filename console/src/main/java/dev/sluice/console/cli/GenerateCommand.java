package dev.sluice.console.cli;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import tools.jackson.databind.node.ArrayNode;

@Command(
    name = "generate",
    customSynopsis = "sluice generate [job|mailer] NAME [OPTIONS]",
    description = "Write a job or a mailer, with its test.")
final class GenerateCommand extends Subcommand {
  @Parameters(
      arity = "1..2",
      paramLabel = "NAME",
      hideParamSyntax = true,
      description = "As in SendInvoice, send-invoice or com.example.SendInvoice.")
  List<String> words = new ArrayList<>();

  @Option(names = "--queue", paramLabel = "NAME", description = "The type's queue.")
  @Nullable String queue;

  @Option(
      names = "--package",
      paramLabel = "NAME",
      description = "Default: jobs or mail, under the project's top package.")
  @Nullable String packageName;

  @Option(names = "--dir", paramLabel = "DIR", description = "The project's folder. Default: here.")
  Path project = Path.of("");

  @Option(names = "--force", description = "Replace files that exist.")
  boolean force;

  @Override
  void run() throws IOException {
    String name = words.get(words.size() - 1);
    Scaffold.Kind kind = kind();
    int dot = name.lastIndexOf('.');
    if (dot >= 0 && packageName != null) {
      throw CommandException.mistake("Give the package in the name or in --package, not both");
    }
    String inPackage = dot >= 0 ? name.substring(0, dot) : packageName;
    Scaffold scaffold =
        new Scaffold(
            kind,
            inPackage == null ? usualPackage(kind) : inPackage,
            name.substring(dot + 1),
            queue);
    Map<Path, String> files = new LinkedHashMap<>();
    for (Map.Entry<String, String> file : scaffold.files().entrySet()) {
      Path path = project.resolve(file.getKey());
      if (Files.exists(path) && !force) {
        throw CommandException.failure(
            path + " exists, so nothing was written; --force replaces it");
      }
      files.put(path, file.getValue());
    }
    scaffold.sharedFiles().entrySet().stream()
        .filter(file -> !Files.exists(project.resolve(file.getKey())))
        .forEach(file -> files.put(project.resolve(file.getKey()), file.getValue()));
    write(files);
  }

  private Scaffold.Kind kind() {
    Optional<Scaffold.Kind> named =
        Arrays.stream(Scaffold.Kind.values())
            .filter(kind -> kind.name().equalsIgnoreCase(words.get(0)))
            .findFirst();
    if (named.isPresent() != (words.size() == 2)) {
      throw CommandException.mistake(
          "Write: sluice generate job NAME, or sluice generate mailer NAME");
    }
    return named.orElse(Scaffold.Kind.JOB);
  }

  /** The top package is where the folders first branch or hold a class. */
  private String usualPackage(Scaffold.Kind kind) throws IOException {
    List<String> parts = new ArrayList<>();
    Path folder = project.resolve("src/main/java");
    while (Files.isDirectory(folder)) {
      List<Path> entries;
      try (Stream<Path> listing = Files.list(folder)) {
        entries =
            listing.filter(entry -> !entry.getFileName().toString().contains("-info.")).toList();
      }
      if (entries.size() != 1 || !Files.isDirectory(entries.get(0))) {
        break;
      }
      folder = entries.get(0);
      String part = folder.getFileName().toString();
      if (Arrays.stream(Scaffold.Kind.values()).anyMatch(any -> any.usualPackage.equals(part))) {
        break;
      }
      parts.add(part);
    }
    parts.add(kind.usualPackage);
    return String.join(".", parts);
  }

  private void write(Map<Path, String> files) throws IOException {
    ArrayNode written = Json.MAPPER.createArrayNode();
    for (Map.Entry<Path, String> file : files.entrySet()) {
      Files.createDirectories(Objects.requireNonNull(file.getKey().getParent()));
      Files.writeString(file.getKey(), file.getValue());
      written.add(file.getKey().toString());
    }
    if (root.json) {
      root.terminal.print(Json.write(written));
    } else {
      files.keySet().forEach(path -> root.terminal.print("Wrote " + path));
    }
  }
}
