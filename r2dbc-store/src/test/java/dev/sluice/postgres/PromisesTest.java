package dev.sluice.postgres;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.sluice.Sluice;
import dev.sluice.testbed.Promises;
import dev.sluice.testbed.Signatures;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class PromisesTest extends OnPostgres {
  private static final Path MIGRATIONS =
      Path.of("src/main/resources/dev/sluice/postgres/migrations");

  @Test
  void theJavaApiIsAsPromised() {
    Promises.of("java-engine").check(Signatures.ofModule(Sluice.class));
    Promises.of("java-r2dbc-store").check(Signatures.ofModule(PostgresStore.class));
  }

  @Test
  void theSqlFunctionAndViewsAreAsPromised() {
    client();
    Promises.of("sql")
        .check(
            sql.texts(
                """
                select format('view %s: column %s is %s %s', table_name, ordinal_position, column_name, udt_name)
                from information_schema.columns
                where table_schema = ? and table_name in ('jobs', 'attempts')
                union all
                select format('function %s: %s', proname, fact)
                from pg_proc p,
                     lateral (select 'returns ' || pg_get_function_result(p.oid)
                              union all
                              select format('argument %s is %s', n, argument)
                              from unnest(string_to_array(pg_get_function_arguments(p.oid), ', '))
                                with ordinality a(argument, n)) f(fact)
                where pronamespace = ?::regnamespace and proname = 'enqueue'
                """,
                schema, schema));
  }

  @Test
  void noReleasedMigrationHasChanged() throws IOException, NoSuchAlgorithmException {
    List<String> digests = new ArrayList<>();
    try (Stream<Path> files = Files.walk(MIGRATIONS)) {
      for (Path file : files.filter(Files::isRegularFile).toList()) {
        byte[] text = Files.readString(file).replace("\r\n", "\n").getBytes(UTF_8);
        digests.add(
            "%s/%s %s"
                .formatted(
                    file.getParent().getFileName(),
                    file.getFileName(),
                    HexFormat.of().formatHex(MessageDigest.getInstance("SHA-256").digest(text))));
      }
    }
    Promises.of("migrations").check(digests);
  }
}
