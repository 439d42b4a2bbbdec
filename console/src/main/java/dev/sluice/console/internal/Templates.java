package dev.sluice.console.internal;

import com.samskivert.mustache.BasicCollector;
import com.samskivert.mustache.Mustache;
import com.samskivert.mustache.Template;
import java.io.StringReader;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;

/** The compiled templates. They escape every value, and fail on a name that nothing supplies. */
final class Templates {
  private static final List<String> PAGES =
      List.of(
          "overview",
          "jobs",
          "job",
          "queues",
          "limits",
          "cron",
          "batches",
          "batch",
          "processes",
          "types",
          "confirm",
          "problem");
  private static final List<String> PARTS =
      List.of(
          "ago",
          "moment",
          "button",
          "form-fields",
          "state",
          "bar",
          "chart",
          "ranges",
          "queue-table",
          "job-table",
          "job-links",
          "details",
          "graph");

  private final Map<String, Template> pages = new HashMap<>();

  Templates() {
    Map<String, String> parts = new HashMap<>();
    PARTS.forEach(name -> parts.put(name, source("parts/" + name)));
    String layout = source("layout");
    for (String page : PAGES) {
      String content = source(page);
      Mustache.Compiler compiler =
          Mustache.compiler()
              .emptyStringIsFalse(true)
              .strictSections(true)
              .withCollector(new WithoutReflection())
              .withLoader(
                  name -> new StringReader(name.equals("content") ? content : parts.get(name)));
      pages.put(page, compiler.compile(layout));
    }
  }

  String render(String page, Model model) {
    return Objects.requireNonNull(pages.get(page), page).execute(model);
  }

  private static String source(String name) {
    return Shipped.text("templates/" + name + ".mustache").strip();
  }

  private static final class WithoutReflection extends BasicCollector {
    @Override
    public <K, V> Map<K, V> createFetcherCache() {
      return new ConcurrentHashMap<>();
    }
  }
}
