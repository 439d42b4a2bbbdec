package dev.sluice.console;

import static org.assertj.core.api.Assertions.assertThat;

import dev.sluice.testbed.Installed;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.logging.Level;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;
import org.openqa.selenium.By;
import org.openqa.selenium.Dimension;
import org.openqa.selenium.WebDriverException;
import org.openqa.selenium.WebElement;
import org.openqa.selenium.chrome.ChromeDriver;
import org.openqa.selenium.chrome.ChromeDriverService;
import org.openqa.selenium.chrome.ChromeOptions;
import org.openqa.selenium.logging.LogEntry;
import org.openqa.selenium.logging.LogType;
import org.openqa.selenium.logging.LoggingPreferences;

/** Headless Chromium in Tokyo's time zone. Elements are named by CSS selectors. */
final class Browser implements AutoCloseable {
  private final ChromeDriver driver;

  Browser() {
    ChromeOptions options =
        new ChromeOptions()
            .setBinary(Installed.chromium().toFile())
            .addArguments(
                "--headless",
                "--disable-gpu",
                "--disable-quic",
                "--no-first-run",
                "--disable-background-networking",
                "--disable-component-update",
                "--disable-sync",
                "--accept-lang=en-GB");
    if ("root".equals(System.getProperty("user.name"))) {
      options.addArguments("--no-sandbox");
    }
    LoggingPreferences logs = new LoggingPreferences();
    logs.enable(LogType.BROWSER, Level.SEVERE);
    options.setCapability(ChromeOptions.LOGGING_PREFS, logs);
    // With both programs named, Selenium looks for neither and downloads nothing.
    driver =
        new ChromeDriver(
            new ChromeDriverService.Builder()
                .usingDriverExecutable(Installed.chromedriver().toFile())
                .withEnvironment(Map.of("TZ", "Asia/Tokyo"))
                .build(),
            options);
    resize(1_400, 1_000);
  }

  /** A page may be replaced between two calls to the driver, so its errors mean "not yet". */
  static ConditionFactory eventually() {
    return Awaitility.await()
        .atMost(Duration.ofSeconds(30))
        .pollInterval(Duration.ofMillis(25))
        .pollInSameThread()
        .ignoreExceptionsInstanceOf(WebDriverException.class);
  }

  void open(String url) {
    driver.get(url);
  }

  void resize(int width, int height) {
    driver.manage().window().setSize(new Dimension(width, height));
  }

  String url() {
    return driver.getCurrentUrl();
  }

  WebElement find(String selector) {
    return driver.findElement(By.cssSelector(selector));
  }

  WebElement focused() {
    return driver.switchTo().activeElement();
  }

  String text(String selector) {
    return find(selector).getText();
  }

  List<String> texts(String selector) {
    List<?> texts =
        (List<?>)
            run(
                "return [...document.querySelectorAll(arguments[0])].map(e => e.textContent)",
                selector);
    return texts.stream().map(String::valueOf).toList();
  }

  void click(String selector) {
    find(selector).click();
  }

  void choose(String menu, String value) {
    click(menu + " option[value='" + value + "']");
  }

  /** Does something that leads to another page, and waits for that page. */
  void leave(Runnable how) {
    run("window.left = true");
    how.run();
    eventually()
        .until(() -> (Boolean) run("return !window.left && document.readyState === 'complete'"));
  }

  void follow(String selector) {
    leave(() -> click(selector));
  }

  /** Presses a button that acts at once, and returns the notice. */
  String press(String selector) {
    follow(selector);
    return text("#notice");
  }

  /** Presses a button that asks first, agrees, and returns the notice. */
  String confirm(String selector) {
    click(selector);
    return press("#question-yes");
  }

  Object run(String script, Object... arguments) {
    return driver.executeScript(script, arguments);
  }

  /**
   * Fails on a script error or a breach of the content policy, then forgets the viewer's choices.
   */
  void reset() {
    run("localStorage.clear()");
    driver.manage().deleteAllCookies();
    open("about:blank");
    assertThat(
            driver.manage().logs().get(LogType.BROWSER).getAll().stream()
                .map(LogEntry::getMessage)
                .filter(line -> !line.contains("Failed to load resource")))
        .isEmpty();
  }

  @Override
  public void close() {
    driver.quit();
  }
}
