package dev.sluice.console.internal;

import dev.sluice.console.WebResponse;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The style sheet, scripts and icon. Links carry a version, so browsers may keep them for good. */
final class Assets {
  private static final Map<String, String> TYPES =
      Map.of("css", "text/css", "js", "text/javascript", "svg", "image/svg+xml");
  private static final List<String> NAMES =
      List.of(
          "base.css",
          "parts.css",
          "settings.js",
          "times.js",
          "actions.js",
          "live.js",
          "icons.svg",
          "logo.svg");

  private final Map<String, WebResponse> files = new HashMap<>();
  private final String version;

  Assets() {
    List<String> texts = new ArrayList<>();
    for (String name : NAMES) {
      String text = Shipped.text("assets/" + name);
      String type = TYPES.get(name.substring(name.indexOf('.') + 1)) + "; charset=utf-8";
      texts.add(text);
      files.put(
          "/assets/" + name,
          WebResponse.of(200, type, text)
              .header("Cache-Control", "private, max-age=31536000, immutable"));
    }
    version = Integer.toHexString(texts.hashCode());
  }

  Optional<WebResponse> find(String path) {
    return Optional.ofNullable(files.get(path));
  }

  String version() {
    return version;
  }
}
