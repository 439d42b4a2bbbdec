package dev.sluice.spring;

import dev.sluice.console.Dashboard;
import dev.sluice.console.WebRequest;
import jakarta.servlet.http.HttpServletRequest;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.boot.autoconfigure.condition.ConditionalOnWebApplication;
import org.springframework.context.annotation.Bean;
import org.springframework.core.Ordered;
import org.springframework.core.annotation.Order;
import org.springframework.security.web.csrf.CsrfToken;
import org.springframework.web.servlet.HandlerMapping;
import org.springframework.web.servlet.handler.SimpleUrlHandlerMapping;
import reactor.core.publisher.Mono;
import reactor.core.scheduler.Schedulers;

/**
 * The dashboard's route and login in Spring MVC. It is no servlet of its own, since Spring Security
 * 6 refuses an application's plain path patterns once there are two servlets.
 */
@ConditionalOnWebApplication(type = ConditionalOnWebApplication.Type.SERVLET)
@ConditionalOnClass(name = SluiceDashboardAutoConfiguration.MVC)
final class ServletDashboardConfiguration {
  @Bean
  HandlerMapping sluiceDashboardMapping(Dashboard dashboard) {
    return new SimpleUrlHandlerMapping(
        Map.of(dashboard.basePath() + "/**", new ServletDashboardHandler(dashboard)),
        SluiceDashboardAutoConfiguration.MAPPING_ORDER);
  }

  // The user is asked for on the servlet's thread. The token comes later, and may load a session.
  @Bean
  @Order(Ordered.HIGHEST_PRECEDENCE)
  @ConditionalOnClass(name = "org.springframework.security.web.csrf.CsrfToken")
  DashboardCustomizer sluiceDashboardSecurity(SluiceProperties properties) {
    return new DashboardSecurity(
        properties.dashboard().role(),
        request -> source(request).mapNotNull(HttpServletRequest::getUserPrincipal),
        request ->
            source(request)
                .publishOn(Schedulers.boundedElastic())
                .mapNotNull(ServletDashboardConfiguration::token));
  }

  private static @Nullable String token(HttpServletRequest request) {
    return request.getAttribute(CsrfToken.class.getName()) instanceof CsrfToken token
        ? token.getToken()
        : null;
  }

  private static Mono<HttpServletRequest> source(WebRequest request) {
    return Mono.justOrEmpty(request.source(HttpServletRequest.class));
  }
}
