package dev.sluice.spring;

import dev.sluice.console.Dashboard;
import dev.sluice.console.WebRequest;
import org.springframework.security.authentication.AuthenticationTrustResolver;
import org.springframework.security.authentication.AuthenticationTrustResolverImpl;
import org.springframework.security.core.Authentication;
import org.springframework.security.core.authority.AuthorityUtils;
import org.springframework.security.web.server.csrf.CsrfToken;
import org.springframework.web.server.ServerWebExchange;
import reactor.core.publisher.Mono;

/**
 * Lets in Spring Security's users who have the role, and gives forms its CSRF token. The role is
 * checked here too, because a filter chain that asks only for a login admits every customer.
 */
final class DashboardSecurity implements DashboardCustomizer {
  private static final AuthenticationTrustResolver TRUST = new AuthenticationTrustResolverImpl();

  private final String role;

  DashboardSecurity(String role) {
    this.role = role;
  }

  @Override
  public void customize(Dashboard.Builder builder) {
    builder.authorizer(this::admits).csrfToken("_csrf", DashboardSecurity::token);
  }

  private Mono<Boolean> admits(WebRequest request) {
    return exchange(request)
        .flatMap(ServerWebExchange::getPrincipal)
        .ofType(Authentication.class)
        .filter(TRUST::isAuthenticated)
        .filter(
            user ->
                role.isEmpty()
                    || AuthorityUtils.authorityListToSet(user.getAuthorities())
                        .contains(role.startsWith("ROLE_") ? role : "ROLE_" + role))
        .hasElement();
  }

  private static Mono<String> token(WebRequest request) {
    return exchange(request)
        .flatMap(
            exchange ->
                exchange.<Mono<CsrfToken>>getAttributeOrDefault(
                    CsrfToken.class.getName(), Mono.empty()))
        .map(CsrfToken::getToken);
  }

  private static Mono<ServerWebExchange> exchange(WebRequest request) {
    return Mono.justOrEmpty(request.source(ServerWebExchange.class));
  }
}
