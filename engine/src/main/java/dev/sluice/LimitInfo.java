package dev.sluice;

import java.util.List;

/** One key of a running limit, a throttle or an order, at one moment. */
public interface LimitInfo {
  /** The limit's name and the key, as in {@link Job#limitKeys}. */
  String key();

  /** How many slots are taken. */
  int taken();

  /** Up to 20 of the jobs that took them. */
  List<Long> holders();

  /** How many jobs wait for it, counted up to 10,000. */
  int waiting();

  /** The first 20 of those, in line. */
  List<Long> waiters();
}
