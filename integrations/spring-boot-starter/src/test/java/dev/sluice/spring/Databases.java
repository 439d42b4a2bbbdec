package dev.sluice.spring;

import dev.sluice.testbed.TestDatabase;
import java.util.List;

/** The shared test server, as Spring's properties spell it. */
final class Databases {
  private Databases() {}

  static String r2dbc(String url) {
    return "r2dbc:" + url;
  }

  static List<String> states(String schema) {
    return TestDatabase.sql().texts("select state from " + schema + ".jobs order by id");
  }
}
