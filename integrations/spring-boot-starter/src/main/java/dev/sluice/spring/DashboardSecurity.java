package dev.sluice.spring;

import dev.sluice.console.Dashboard;
import dev.sluice.console.WebRequest;
import java.security.Principal;
import java.util.function.Function;
import org.springframework.security.authentication.AuthenticationTrustResolver;
import org.springframework.security.authentication.AuthenticationTrustResolverImpl;
import org.springframework.security.core.Authentication;
import org.springframework.security.core.authority.AuthorityUtils;
import reactor.core.publisher.Mono;

/**
 * Lets in Spring Security's users who have the role, and gives forms its CSRF token. The role is
 * checked here too, because a filter chain that asks only for a login admits every customer.
 */
record DashboardSecurity(
    String role,
    Function<WebRequest, Mono<Principal>> principal,
    Function<WebRequest, Mono<String>> token)
    implements DashboardCustomizer {
  private static final AuthenticationTrustResolver TRUST = new AuthenticationTrustResolverImpl();

  @Override
  public void customize(Dashboard.Builder builder) {
    builder.authorizer(this::admits).csrfToken("_csrf", token);
  }

  private Mono<Boolean> admits(WebRequest request) {
    return principal
        .apply(request)
        .ofType(Authentication.class)
        .filter(TRUST::isAuthenticated)
        .filter(
            user ->
                role.isEmpty()
                    || AuthorityUtils.authorityListToSet(user.getAuthorities())
                        .contains(role.startsWith("ROLE_") ? role : "ROLE_" + role))
        .hasElement();
  }
}
