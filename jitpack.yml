jdk:
  - openjdk17
# The build needs Maven 3.8 or later, whatever the service's default is.
before_install:
  - sdk install maven 3.9.9
  - sdk use maven 3.9.9
install:
  - mvn -B -Plibraries -DskipTests install
