package dev.sluice.spring;

import dev.sluice.mail.Mailer;
import org.springframework.beans.factory.ObjectProvider;
import org.springframework.boot.autoconfigure.AutoConfiguration;
import org.springframework.boot.autoconfigure.condition.ConditionalOnClass;
import org.springframework.context.annotation.Bean;

/** Registers the handlers of each {@code Mailer} bean, where {@code sluice-mail} is present. */
@AutoConfiguration
@ConditionalOnClass(Mailer.class)
public final class SluiceMailAutoConfiguration {
  SluiceMailAutoConfiguration() {}

  @Bean
  SluiceCustomizer sluiceMailers(ObjectProvider<Mailer> mailers) {
    return builder -> mailers.orderedStream().forEach(mailer -> mailer.register(builder));
  }
}
