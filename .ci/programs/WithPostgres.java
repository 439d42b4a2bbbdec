import dev.sluice.testbed.LocalPostgres;

/**
 * Prints the URL of a throwaway PostgreSQL, and runs each line of its input as a query there. Its
 * arguments name more databases to create.
 */
class WithPostgres {
  public static void main(String[] args) {
    try (var server = LocalPostgres.builder().durable(false).password("secret").start()) {
      for (String database : args) {
        server.sql().execute("create database " + database);
      }
      System.out.println(server.url());
      var queries = new java.util.Scanner(System.in);
      while (queries.hasNextLine()) {
        System.out.println(server.sql().texts(queries.nextLine()));
      }
    }
  }
}
