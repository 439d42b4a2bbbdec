package dev.sluice.jdbc.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import org.junit.jupiter.api.Test;

class JdbcStatementTest {
  @Test
  void eachUseOfAParameterIsBoundAndWhatIsQuotedStays() {
    JdbcStatement statement =
        JdbcStatement.of(
            "select \"a?\".f($2, '$1?', E'\\'$1', $1::jsonb ? 'k', $$ $2 $$, $2, $3) -- $1's",
            List.of("{}", Long.class, new String[0]));

    assertThat(statement.text())
        .isEqualTo(
            "select \"a?\".f((?::int8), '$1?', E'\\'$1', (?::varchar)::jsonb ?? 'k', $$ $2 $$,"
                + " (?::int8), (?::varchar[])) -- $1's");
    assertThat(statement.values()).containsExactly(Long.class, "{}", Long.class, new String[0]);
  }
}
