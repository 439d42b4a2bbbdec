// The viewer's choices. This runs before the first paint, so that a dark page never flashes white.
'use strict';

const settings = {
  // A browser may forbid storage. A choice then lasts until the next page.
  read(name, fallback) {
    try {
      return localStorage.getItem('sluice-' + name) ?? fallback;
    } catch {
      return fallback;
    }
  },
  write(name, value) {
    try {
      localStorage.setItem('sluice-' + name, value);
    } catch {
      // See above.
    }
  },
};

document.documentElement.dataset.theme = settings.read('theme', 'system');

document.addEventListener('DOMContentLoaded', () => {
  const theme = document.getElementById('theme');
  theme.value = document.documentElement.dataset.theme;
  theme.addEventListener('change', () => {
    document.documentElement.dataset.theme = theme.value;
    settings.write('theme', theme.value);
  });

  const language = document.getElementById('language');
  language.addEventListener('change', () => {
    const path = document.body.dataset.root || '/';
    document.cookie = `sluice-language=${language.value}; path=${path}; max-age=31536000; samesite=lax`;
    location.reload();
  });

  for (const current of document.querySelectorAll('nav [aria-current]')) {
    const nav = current.parentElement;
    nav.scrollLeft = current.offsetLeft - (nav.clientWidth - current.offsetWidth) / 2;
  }
});
