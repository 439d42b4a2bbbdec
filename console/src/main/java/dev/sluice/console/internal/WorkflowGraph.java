package dev.sluice.console.internal;

import dev.sluice.JobInfo;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Lays a workflow out from left to right: each step stands one column after its last parent. */
final class WorkflowGraph {
  private static final int WIDTH = 176;
  private static final int HEIGHT = 52;
  private static final int GAP = 56;
  private static final int COLUMN = WIDTH + GAP;
  private static final int ROW = HEIGHT + 16;
  private static final int MARGIN = 4;
  private static final int NAME_LENGTH = 18;

  private final Map<String, JobInfo> steps = new LinkedHashMap<>();
  private final Map<String, Integer> columns = new HashMap<>();
  private final Map<String, Integer> tops = new HashMap<>();

  private WorkflowGraph(List<JobInfo> jobs) {
    jobs.stream()
        .sorted(Comparator.comparingLong(JobInfo::id))
        .forEach(job -> job.step().ifPresent(name -> steps.put(name, job)));
  }

  /** None if no job is a step. Parents that are not among the jobs are left out. */
  static Optional<Model> of(List<JobInfo> jobs, Visit visit) {
    WorkflowGraph graph = new WorkflowGraph(jobs);
    return graph.steps.isEmpty() ? Optional.empty() : Optional.of(graph.draw(visit));
  }

  private Model draw(Visit visit) {
    Map<Integer, List<String>> byColumn =
        steps.keySet().stream()
            .collect(Collectors.groupingBy(this::column, TreeMap::new, Collectors.toList()));
    int rows = byColumn.values().stream().mapToInt(List::size).max().orElse(1);
    for (List<String> names : byColumn.values()) {
      // Standing near its parents keeps a step's edges from crossing others.
      List<String> ordered =
          names.stream()
              .sorted(
                  Comparator.comparingDouble(
                      name -> parents(name).mapToInt(this::top).average().orElse(0)))
              .toList();
      for (int row = 0; row < ordered.size(); row++) {
        tops.put(ordered.get(row), MARGIN + ((rows - ordered.size()) / 2 + row) * ROW);
      }
    }
    List<Model> nodes = new ArrayList<>();
    List<String> edges = new ArrayList<>();
    steps.forEach(
        (name, job) -> {
          nodes.add(
              visit
                  .state(job.state())
                  .with("id", String.valueOf(job.id()))
                  .with("name", name)
                  .with("shortName", Excerpts.cut(name, NAME_LENGTH))
                  .with("x", left(name))
                  .with("y", top(name)));
          parents(name).forEach(parent -> edges.add(edge(parent, name)));
        });
    return new Model()
        .with("width", (byColumn.size() - 1) * COLUMN + WIDTH + 2 * MARGIN)
        .with("height", rows * ROW)
        .with("nodeWidth", WIDTH)
        .with("nodeHeight", HEIGHT)
        .with("nodes", nodes)
        .with("edges", edges);
  }

  /** An edge that skips a column runs between two rows, where no step can hide it. */
  private String edge(String from, String to) {
    int x = left(from) + WIDTH;
    int y = top(from) + HEIGHT / 2;
    String path = "M" + x + " " + y;
    if (column(to) > column(from) + 1) {
      path += curve(x, y, y + ROW / 2) + "H" + (left(to) - GAP);
      y += ROW / 2;
    }
    return path + curve(left(to) - GAP, y, top(to) + HEIGHT / 2);
  }

  /** Crosses the gap between two columns, and ends level so that an arrow can follow. */
  private static String curve(int x, int fromY, int toY) {
    int middle = x + GAP / 2;
    return String.format(
        Locale.ROOT, "C%d %d %d %d %d %dh6", middle, fromY, middle, toY, x + GAP - 8, toY);
  }

  private Stream<String> parents(String name) {
    return Objects.requireNonNull(steps.get(name)).dependsOn().stream().filter(steps::containsKey);
  }

  private int column(String name) {
    Integer known = columns.get(name);
    if (known != null) {
      return known;
    }
    int column = 0;
    for (String parent : parents(name).toList()) {
      column = Math.max(column, column(parent) + 1);
    }
    columns.put(name, column);
    return column;
  }

  private int left(String name) {
    return MARGIN + column(name) * COLUMN;
  }

  private int top(String name) {
    return tops.getOrDefault(name, 0);
  }
}
