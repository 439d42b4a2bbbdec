import dev.sluice.testbed.LocalPostgres;

/** Prints the URL of a throwaway PostgreSQL, and runs each line of its input as a query there. */
class WithPostgres {
  public static void main(String[] args) {
    try (var server = LocalPostgres.builder().durable(false).start()) {
      System.out.println(server.url());
      var queries = new java.util.Scanner(System.in);
      while (queries.hasNextLine()) {
        System.out.println(server.sql().texts(queries.nextLine()));
      }
    }
  }
}
