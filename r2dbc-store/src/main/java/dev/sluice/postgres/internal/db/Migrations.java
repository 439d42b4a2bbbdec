package dev.sluice.postgres.internal.db;

import java.util.List;
import java.util.StringJoiner;

/** The SQL that brings a schema from one version to the next. Reading it blocks. */
final class Migrations {
  /**
   * For each version from 1, the lowest version that a library must know to use it. It stays put
   * while a version only adds, which lets old and new nodes share a schema during a deploy.
   */
  private static final List<Integer> OLDEST_LIBRARY = List.of(1);

  static final int LATEST = OLDEST_LIBRARY.size();

  // "create schema if not exists" would ask for the right to create one even when it exists.
  private static final String FOUNDATION =
      """
      do $$
      begin
        if not exists (select from pg_catalog.pg_namespace where nspname = %s) then
          create schema %s;
        end if;
      end
      $$;

      create table if not exists %2$s.migration (
        version integer primary key,
        oldest_library integer not null,
        applied_at timestamptz not null default now()
      );
      """;

  private Migrations() {}

  static String script(SchemaName schema, int fromVersion) {
    if (fromVersion < 0 || fromVersion > LATEST) {
      throw new IllegalArgumentException(
          "The version to migrate from must be 0 (no schema yet) to "
              + LATEST
              + ", but is "
              + fromVersion);
    }
    StringJoiner script = new StringJoiner("\n");
    if (fromVersion == 0) {
      script.add(FOUNDATION.formatted(schema.literal(), schema.identifier()));
    }
    for (int version = fromVersion + 1; version <= LATEST; version++) {
      String directory = "migrations/" + version + "/";
      for (String line : Resources.read(directory + "order.txt").lines().toList()) {
        String name = line.strip();
        if (!name.isEmpty() && !name.startsWith("#")) {
          String file = name.endsWith(".sql") ? name : name + ".sql";
          script.add(schema.render(Resources.read(directory + file)));
        }
      }
      script.add(
          "insert into %s.migration (version, oldest_library) values (%s, %s);\n"
              .formatted(schema.identifier(), version, OLDEST_LIBRARY.get(version - 1)));
    }
    return script.toString();
  }
}
