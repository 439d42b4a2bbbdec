package dev.sluice.examples.signup;

import org.springframework.data.annotation.Id;
import org.springframework.data.relational.core.mapping.Table;
import org.springframework.data.repository.reactive.ReactiveCrudRepository;

interface Users extends ReactiveCrudRepository<Users.User, Long> {
  @Table("users")
  record User(@Id long id, String email) {}
}
