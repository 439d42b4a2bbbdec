package dev.sluice.internal.memory;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/**
 * What is left to do when a group of writes ends. New jobs and batches are stored at once, hidden
 * from others, and undone by a rollback; other writes wait for the commit.
 */
final class Transaction {
  /** The stored schedules that it has put (true) or removed (false). */
  final Map<String, Boolean> schedules = new HashMap<>();

  private final List<Runnable> onCommit = new ArrayList<>();
  private final List<Runnable> onRollback = new ArrayList<>();
  private boolean open = true;
  private volatile boolean aborted;

  void onCommit(Runnable step) {
    onCommit.add(step);
  }

  void onRollback(Runnable undo) {
    onRollback.add(undo);
  }

  void onEnd(Runnable step) {
    onCommit(step);
    onRollback(step);
  }

  boolean isOpen() {
    return open;
  }

  /** Leaves it only a rollback. Any thread may call it, outside an operation too. */
  void abort() {
    aborted = true;
  }

  boolean isAborted() {
    return aborted;
  }

  void commit() {
    if (open) {
      open = false;
      onCommit.forEach(Runnable::run);
      forget();
    }
  }

  void rollBack() {
    if (open) {
      open = false;
      for (int i = onRollback.size() - 1; i >= 0; i--) {
        onRollback.get(i).run();
      }
      forget();
    }
  }

  private void forget() {
    onCommit.clear();
    onRollback.clear();
  }
}
