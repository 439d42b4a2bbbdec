package dev.sluice.console.internal;

import dev.sluice.console.WebResponse;
import java.util.List;

/** Puts a page in the frame that all share: navigation, settings and assets. */
final class Layout {
  private static final List<String> SECTIONS =
      List.of("overview", "jobs", "queues", "batches", "cron", "limits", "types", "processes");

  private final Templates templates = new Templates();
  private final Assets assets;
  private final Languages languages;

  Layout(Assets assets, Languages languages) {
    this.assets = assets;
    this.languages = languages;
  }

  WebResponse page(int status, String template, Model model, Visit visit) {
    model
        .with("page", template)
        .with("root", visit.root())
        .with("version", assets.version())
        .with("t", visit.words().all())
        .with("language", visit.words().language())
        .with("writable", !visit.readOnly())
        .with("sections", SECTIONS.stream().map(name -> section(name, visit)).toList())
        .with("languages", languages.all().stream().map(words -> language(words, visit)).toList());
    return WebResponse.of(status, "text/html; charset=utf-8", templates.render(template, model));
  }

  private static Model section(String name, Visit visit) {
    String path = name.equals("overview") ? "/" : "/" + name;
    return new Model()
        .with("key", name)
        .with("label", visit.words().say(name))
        .with("href", visit.root() + path)
        .with("current", visit.path().equals(path) || visit.path().startsWith(path + "/"));
  }

  private static Model language(Words words, Visit visit) {
    return new Model()
        .with("key", words.language())
        .with("label", words.say("language_name"))
        .with("current", words.language().equals(visit.words().language()));
  }
}
