package dev.sluice.examples.signup;

import dev.sluice.JobType;
import dev.sluice.Sluice;
import org.jspecify.annotations.Nullable;
import org.springframework.dao.DuplicateKeyException;
import org.springframework.http.HttpStatus;
import org.springframework.transaction.annotation.Transactional;
import org.springframework.web.bind.annotation.ExceptionHandler;
import org.springframework.web.bind.annotation.PostMapping;
import org.springframework.web.bind.annotation.RequestBody;
import org.springframework.web.bind.annotation.ResponseStatus;
import org.springframework.web.bind.annotation.RestController;
import org.springframework.web.server.ServerWebInputException;
import reactor.core.publisher.Mono;

@RestController
class SignUps {
  record Form(@Nullable String email) {}

  record Welcome(long userId) {}

  static final JobType<Welcome> WELCOME = JobType.of("welcome", Welcome.class).queue("mail");

  private final Users users;
  private final Sluice sluice;

  SignUps(Users users, Sluice sluice) {
    this.users = users;
    this.sluice = sluice;
  }

  @PostMapping("/users")
  @ResponseStatus(HttpStatus.CREATED)
  @Transactional
  Mono<Users.User> signUp(@RequestBody Form form) {
    return users
        .save(new Users.User(0, address(form)))
        .delayUntil(user -> sluice.enqueue(WELCOME.with(new Welcome(user.id()))));
  }

  @ExceptionHandler(DuplicateKeyException.class)
  @ResponseStatus(HttpStatus.CONFLICT)
  String taken() {
    return "That address has already signed up";
  }

  private static String address(Form form) {
    String email = form.email();
    if (email == null || !email.matches("[\\w.+-]{1,64}@[\\w.-]{1,180}")) {
      throw new ServerWebInputException("Give an email such as user@example.com");
    }
    return email;
  }
}
