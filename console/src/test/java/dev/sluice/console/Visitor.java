package dev.sluice.console;

import io.netty.handler.codec.http.HttpHeaders;
import io.netty.handler.codec.http.HttpMethod;
import java.nio.charset.StandardCharsets;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import reactor.core.publisher.Mono;
import reactor.netty.ByteBufMono;
import reactor.netty.http.client.HttpClient;
import tools.jackson.databind.JsonNode;
import tools.jackson.databind.json.JsonMapper;

/** Calls a server of the test's own on loopback, as curl would: no Origin, no redirects. */
record Visitor(int port, Map<String, String> headers) {
  record Answer(int status, HttpHeaders headers, String body) {
    JsonNode json() {
      return JsonMapper.shared().readTree(body);
    }
  }

  String address() {
    return "http://" + Stage.LOOPBACK + ":" + port;
  }

  Visitor with(String header, String value) {
    Map<String, String> more = new HashMap<>(headers);
    more.put(header, value);
    return new Visitor(port, more);
  }

  Answer get(String path) {
    return send(HttpMethod.GET, path, "");
  }

  Answer post(String path) {
    return send(HttpMethod.POST, path, "");
  }

  Answer post(String path, String form) {
    return with("Content-Type", "application/x-www-form-urlencoded")
        .send(HttpMethod.POST, path, form);
  }

  Answer send(HttpMethod method, String path, String body) {
    return HttpClient.newConnection()
        .host(Stage.LOOPBACK)
        .port(port)
        .headers(all -> headers.forEach(all::set))
        .request(method)
        .uri(path)
        .send(ByteBufMono.fromString(Mono.just(body).filter(text -> !text.isEmpty())))
        .responseSingle(
            (response, content) ->
                content
                    .asString(StandardCharsets.UTF_8)
                    .defaultIfEmpty("")
                    .map(
                        text ->
                            new Answer(response.status().code(), response.responseHeaders(), text)))
        .block(Duration.ofSeconds(30));
  }
}
