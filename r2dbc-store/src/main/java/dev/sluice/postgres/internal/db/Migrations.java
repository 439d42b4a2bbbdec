package dev.sluice.postgres.internal.db;

import java.util.List;
import java.util.StringJoiner;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * The SQL that brings a schema up to date: the pending migrations, and then all of the routines.
 * Reading it blocks.
 */
final class Migrations {
  /**
   * For each version from 1, the lowest version that a library must know to use it. It stays put
   * while a version only adds, which lets old and new nodes share a schema during a deploy.
   */
  private static final List<Integer> OLDEST_LIBRARY = List.of(1, 1);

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

  private static final Pattern CHANGED_RELATION =
      Pattern.compile(
          "(?im)^\\s*(?:alter table|create or replace view|create (?:unique )?index \\w+\\s+on)"
              + "\\s+sluice\\.(\\w+)");

  private Migrations() {}

  static String script(SchemaName schema, int fromVersion) {
    if (fromVersion < 0 || fromVersion > LATEST) {
      throw new IllegalArgumentException(
          "The version to migrate from must be 0 (no schema yet) to "
              + LATEST
              + ", but is "
              + fromVersion);
    }
    if (fromVersion == LATEST) {
      // Routines change only with the version, so an old node never puts its own back.
      return "";
    }
    StringJoiner changes = new StringJoiner("\n");
    for (int version = fromVersion + 1; version <= LATEST; version++) {
      changes.add(filesOf("migrations/" + version + "/"));
      changes.add(
          "insert into sluice.migration (version, oldest_library) values (%s, %s);\n"
              .formatted(version, OLDEST_LIBRARY.get(version - 1)));
    }
    changes.add(filesOf("routines/"));
    if (fromVersion == 0) {
      return FOUNDATION.formatted(schema.literal(), schema.identifier())
          + "\n"
          + schema.render(changes.toString());
    }
    return schema.render(
        String.join(
            "\n",
            locksFor(changes.toString()),
            Resources.read("migrations/remember.sql"),
            changes.toString(),
            Resources.read("migrations/grants.sql")));
  }

  private static String filesOf(String directory) {
    return Resources.read(directory + "order.txt")
        .lines()
        .filter(name -> !name.isBlank() && !name.startsWith("#"))
        .map(name -> Resources.read(directory + name))
        .collect(Collectors.joining("\n"));
  }

  private static String locksFor(String changes) {
    String relations =
        CHANGED_RELATION
            .matcher(changes)
            .results()
            .map(found -> "'" + found.group(1) + "'")
            .distinct()
            .collect(Collectors.joining(", "));
    return Resources.read("migrations/lock.sql").replace("{relations}", relations);
  }
}
