package dev.sluice.testbed;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class PromisesTest {
  private Path file;

  @BeforeEach
  void promiseTwoThings(@TempDir Path folder) throws IOException {
    file = Files.writeString(folder.resolve("shop.txt"), "buy\nsell\n");
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aRemovalFailsEvenWhileAdding(boolean adding) {
    assertThatThrownBy(() -> new Promises(file, adding).check(List.of("buy", "lend")))
        .hasMessageContainingAll("shop.txt", "put it back", "sell");
    assertThat(file).hasContent("buy\nsell\n");
  }

  @Test
  void anAdditionFailsUntilItIsPromised() {
    List<String> more = List.of("sell", "lend", "buy");
    assertThatThrownBy(() -> new Promises(file, false).check(more))
        .hasMessageContainingAll("-Dpromise", "lend");

    new Promises(file, true).check(more);

    new Promises(file, false).check(more);
    assertThat(file).hasContent("buy\nlend\nsell\n");
  }

  @Test
  void aSignatureHoldsAllThatACallerDependsOn() {
    assertThat(Signatures.of(Shelf.class))
        .map(line -> line.substring(Shelf.class.getName().length() + 1))
        .containsExactlyInAnyOrder(
            "is interface<T extends Number>",
            "is a Iterable<T>",
            "SIZE: int, static",
            "put<K>(K, String...): java.util.List<? super T>, throws java.io.IOException",
            "isEmpty(): boolean, default");
  }

  @Test
  void aModulesApiLeavesOutWhatIsNotPublic() {
    assertThat(Signatures.ofModule(Sql.class))
        .contains("dev.sluice.testbed.LocalPostgres$Builder is final class")
        .noneMatch(line -> line.startsWith(Binaries.class.getName()));
  }

  interface Shelf<T extends Number> extends Iterable<T> {
    int SIZE = 3;

    <K> List<? super T> put(K key, String... names) throws IOException;

    default boolean isEmpty() {
      return !any();
    }

    private boolean any() {
      return iterator().hasNext();
    }
  }
}
