package dev.sluice.spring;

import dev.sluice.console.Dashboard;
import dev.sluice.console.WebRequest;
import java.util.Map;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.context.annotation.Bean;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;
import org.springframework.security.web.server.csrf.CsrfToken;
import org.springframework.web.reactive.HandlerMapping;
import org.springframework.web.reactive.handler.SimpleUrlHandlerMapping;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;

/** The dashboard's route and login in WebFlux. */
@ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.REACTIVE)
final class WebFluxDashboardConfiguration {
  @Bean
  HandlerMapping sluiceDashboardMapping(Dashboard dashboard) {
    return new SimpleUrlHandlerMapping(
        Map.of(dashboard.basePath() + "/**", new DashboardHandler(dashboard)),
        SluiceDashboardAutoConfiguration.MAPPING_ORDER);
  }

  @Bean
  @Order(Ordered.HIGHEST_PRECEDENCE)
  @ConditionalOnClass(name = "org.springframework.security.web.server.csrf.CsrfToken")
  DashboardCustomizer sluiceDashboardSecurity(SluiceProperties properties) {
    return new DashboardSecurity(
        properties.dashboard().role(),
        request -> exchange(request).flatMap(ServerWebExchange::getPrincipal),
        request -> exchange(request).flatMap(WebFluxDashboardConfiguration::token));
  }

  private static Mono<String> token(ServerWebExchange exchange) {
    return exchange
        .<Mono<?>>getAttributeOrDefault(CsrfToken.class.getName(), Mono.empty())
        .map(token -> ((CsrfToken) token).getToken());
  }

  private static Mono<ServerWebExchange> exchange(WebRequest request) {
    return Mono.justOrEmpty(request.source(ServerWebExchange.class));
  }
}
