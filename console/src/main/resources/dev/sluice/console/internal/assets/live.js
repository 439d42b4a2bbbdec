// Fetches the page again and swaps in the parts marked data-live, unless the viewer is using them.
'use strict';

(() => {
  const choice = document.getElementById('refresh');
  const pulse = document.getElementById('pulse');
  const stale = document.getElementById('stale');
  let timer;

  // A row that moves under the pointer would turn a click on one job into a click on another.
  const isInUse = () =>
    document.querySelector('dialog[open], [data-live] input:checked, [data-live] :active') !== null
    || (matchMedia('(hover: hover)').matches
        && document.querySelector('[data-live] tbody :is(button, input):hover') !== null)
    || !getSelection().isCollapsed;

  const FOCUSABLE = 'a, button, input, summary, pre';
  const identity = (element) =>
    [element.tagName, element.closest('[id]')?.getAttribute('id'), element.getAttribute('href'),
      element.dataset.action, element.dataset.subject].join('\n');

  function swap(old, fresh) {
    const focused = old.contains(document.activeElement) ? identity(document.activeElement) : null;
    const scrollers = (region) => [region, ...region.querySelectorAll('.scroll')];
    const offsets = scrollers(old).map((each) => [each.scrollLeft, each.scrollTop]);
    for (const details of fresh.querySelectorAll('details[id]')) {
      details.open = document.getElementById(details.id)?.open ?? details.open;
    }
    showTimes(fresh);
    old.replaceWith(fresh);
    scrollers(fresh).forEach((each, i) => each.scrollTo(...(offsets[i] ?? [0, 0])));
    if (focused) {
      [...fresh.querySelectorAll(FOCUSABLE)].find((each) => identity(each) === focused)?.focus({ preventScroll: true });
    }
  }

  async function refresh() {
    // A login in the address would make fetch refuse it.
    const url = location.origin + location.pathname + location.search;
    const response = await fetch(url, { signal: AbortSignal.timeout(15000) });
    const page = new DOMParser().parseFromString(await response.text(), 'text/html');
    const showsProblem = document.body.dataset.page === 'problem';
    const isSamePage = page.body.dataset.page === document.body.dataset.page;
    stale.hidden = showsProblem || isSamePage || response.status === 404;
    if (response.status === 404 || (showsProblem && response.ok)) {
      location.reload();
    } else if (isSamePage && !isInUse() && choice.value !== '0') {
      for (const old of document.querySelectorAll('[data-live]')) {
        const fresh = page.getElementById(old.id);
        if (fresh) swap(old, fresh);
      }
      showSelection();
    }
  }

  async function tick() {
    const held = isInUse();
    pulse.dataset.state = held ? 'held' : 'on';
    if (!held && !document.hidden) {
      await refresh().catch(() => { stale.hidden = false; });
    }
    schedule();
  }

  function schedule() {
    clearTimeout(timer);
    const seconds = Number(choice.value);
    if (seconds > 0 && 'refreshes' in document.body.dataset && document.querySelector('#live[data-live]')) {
      if (pulse.dataset.state !== 'held') pulse.dataset.state = 'on';
      timer = setTimeout(tick, seconds * 1000);
    } else {
      pulse.dataset.state = 'off';
    }
  }

  choice.value = settings.read('refresh', '5');
  choice.addEventListener('change', () => {
    settings.write('refresh', choice.value);
    schedule();
  });
  schedule();
})();
