open module app {
  requires dev.sluice;
  requires dev.sluice.console;
  requires dev.sluice.mail;
  requires dev.sluice.micrometer;
  requires dev.sluice.postgres;
  requires dev.sluice.spring;
  requires micrometer.core;
  requires reactor.core;
  requires spring.context;
  requires spring.core;
  requires tools.jackson.databind;
}
