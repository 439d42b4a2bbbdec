// Rewrites the server's UTC times in the viewer's zone and language.
'use strict';

const showTimes = (() => {
  const language = document.documentElement.lang;
  // The browser's region decides between 15:00 and 3 PM, where its language is the page's.
  const locale = navigator.languages.find((tag) => new RegExp(`^${language}-[A-Z]{2}$`).test(tag)) ?? language;
  const format = (options) => new Intl.DateTimeFormat(locale, options).format;
  const relative = new Intl.RelativeTimeFormat(locale, { style: 'short', numeric: 'auto' });
  const units = [['year', 31536000], ['day', 86400], ['hour', 3600], ['minute', 60], ['second', 1]];
  const bar = format({ weekday: 'short', hour: 'numeric', minute: '2-digit' });

  function ago(date) {
    const seconds = (date - Date.now()) / 1000;
    const [unit, size] = units.find((each) => Math.abs(seconds) >= 1.5 * each[1]) ?? units.at(-1);
    return relative.format(Math.round(seconds / size), unit);
  }

  const styles = {
    ago,
    full: format({ dateStyle: 'medium', timeStyle: 'long' }),
    clock: format({ timeStyle: 'short' }),
    day: format({ month: 'short', day: 'numeric' }),
  };

  return (within) => {
    for (const time of within.querySelectorAll('time[data-style]')) {
      const date = new Date(time.dateTime);
      if (!Number.isNaN(date.getTime())) {
        time.textContent = styles[time.dataset.style](date);
        time.title = time.dataset.style === 'full' ? ago(date) : styles.full(date);
      }
    }
    for (const title of within.querySelectorAll('title[data-at]')) {
      title.textContent = `${bar(new Date(title.dataset.at))}: ${title.dataset.amount}`;
    }
  };
})();

showTimes(document);
