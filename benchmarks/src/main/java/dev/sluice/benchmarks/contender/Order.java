package dev.sluice.benchmarks.contender;

import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;

/**
 * The arguments of a shop's job: about 1 KB of JSON that differs from job to job. {@code
 * graphile.js} makes the same. Peers reach it by reflection, so it is public.
 */
public record Order(int n, String email, String address, List<Line> lines, long totalCents) {
  static final int TYPES = 20;
  static final int QUEUES = 5;
  static final int PRIORITIES = 3;
  private static final int LINES = 12;

  /** One article of an order. */
  public record Line(String sku, String title, int quantity, int cents) {}

  /** An order and its trace, for a peer whose jobs have no headers. */
  public record Traced(Order order, String traceparent) {
    static Traced numbered(int n) {
      return new Traced(Order.numbered(n), trace(n));
    }
  }

  static Order numbered(int n) {
    List<Line> lines = new ArrayList<>(LINES);
    for (int i = 0; i < LINES; i++) {
      int article = 10_000 + (n % 90_000 * 31 + i * 7_919) % 90_000;
      lines.add(new Line("SKU-" + article, "Cotton shirt no. " + article, 1 + i % 3, article / 10));
    }
    String address = (1 + n % 200) + " Harbour Street, 20457 Hamburg, Germany";
    return new Order(n, "customer" + n + "@example.com", address, lines, total(lines));
  }

  /** A W3C {@code traceparent} that no other job has. */
  static String trace(int n) {
    String id = HexFormat.of().toHexDigits((n + 1) * 0x9e3779b1);
    return "00-" + id.repeat(4) + "-" + id.repeat(2) + "-01";
  }

  /** A handler's work: reads every line, and returns the job's number if they add up. */
  int check() {
    if (lines.size() != LINES || total(lines) != totalCents) {
      throw new IllegalStateException("Order " + n + " is not as it was enqueued");
    }
    return n;
  }

  private static long total(List<Line> lines) {
    long total = 0;
    for (Line line : lines) {
      total += (long) line.quantity() * line.cents();
    }
    return total;
  }
}
