package dev.sluice.internal.memory;

import dev.sluice.internal.loop.SerialQueue;
import dev.sluice.internal.store.Signal;
import dev.sluice.internal.store.Signals;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import reactor.core.publisher.Flux;
import reactor.core.publisher.FluxSink;

/** Hands signals to listeners one at a time. A signal that a listener causes waits its turn. */
final class MemorySignals implements Signals {
  private final List<FluxSink<Signal>> listeners = new CopyOnWriteArrayList<>();
  private final Queue<Signal> unsent = new ConcurrentLinkedQueue<>();
  private final SerialQueue sender = new SerialQueue(this::sendUnsent);

  @Override
  public Flux<Signal> listen() {
    return Flux.create(
        listener -> {
          listeners.add(listener);
          listener.onDispose(() -> listeners.remove(listener));
          listener.next(new Signal.Rescan());
        });
  }

  @Override
  public boolean hearsOtherProcesses() {
    return true;
  }

  void send(List<Signal> signals) {
    if (unsent.addAll(signals)) {
      sender.nudge();
    }
  }

  private void sendUnsent() {
    for (Signal signal = unsent.poll(); signal != null; signal = unsent.poll()) {
      for (FluxSink<Signal> listener : listeners) {
        listener.next(signal);
      }
    }
  }
}
