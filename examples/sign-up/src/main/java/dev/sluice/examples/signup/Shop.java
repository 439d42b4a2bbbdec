package dev.sluice.examples.signup;

import dev.sluice.mail.Mail;
import dev.sluice.mail.MailTransport;
import dev.sluice.mail.Mailer;
import dev.sluice.mail.Smtp;
import org.springframework.beans.factory.annotation.Value;
import org.springframework.boot.SpringApplication;
import org.springframework.boot.autoconfigure.SpringBootApplication;
import org.springframework.context.annotation.Bean;

/** The application. The starter registers the mailer's handlers and runs a worker. */
@SpringBootApplication
public class Shop {
  public static void main(String[] args) {
    SpringApplication.run(Shop.class, args);
  }

  @Bean
  Mailer mailer(MailTransport transport, Users users) {
    return Mailer.builder(transport)
        .from("Shop <hello@example.com>")
        .mailFrom(SignUps.WELCOME, welcome -> users.findById(welcome.userId()).map(Shop::mailTo))
        .build();
  }

  @Bean
  MailTransport transport(@Value("${shop.smtp-url:}") String url) {
    return url.isEmpty()
        ? mail -> System.out.println(mail.subject() + "\n\n" + mail.text().orElse(""))
        : Smtp.at(url);
  }

  private static Mail mailTo(Users.User user) {
    return Mail.to(user.email()).with("email", user.email());
  }
}
