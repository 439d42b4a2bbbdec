// Selecting jobs, and asking before an action. Ids stay text throughout, so none is rounded.
'use strict';

const showSelection = (() => {
  const byId = (id) => document.getElementById(id);
  const boxes = () => [...document.querySelectorAll('input[form=bulk]')];
  // Not form.id, which a field named id hides.
  const isBulk = (form) => form === byId('bulk');
  const dialog = byId('question');
  let lastPicked = null;
  let asked = null;

  function showSelection() {
    const status = byId('picked');
    if (!status) return;
    const all = byId('pick-all');
    const count = boxes().filter((box) => box.checked).length;
    byId('pick-page').checked = count === boxes().length;
    byId('pick-page').indeterminate = count > 0 && count < boxes().length;
    status.textContent = count ? status.dataset.some.replace('#', count) : status.dataset.none;
    if (all.checked) status.textContent = status.dataset.all;
    byId('bulk').classList.toggle('active', count > 0);
    for (const button of byId('bulk').querySelectorAll('button')) button.disabled = count === 0;
  }

  document.addEventListener('click', ({ target, shiftKey }) => {
    if (target.id === 'pick-page' || target.id === 'pick-all') {
      for (const box of boxes()) box.checked = target.checked;
    } else if (target.matches('input[form=bulk]')) {
      const ends = [boxes().indexOf(lastPicked), boxes().indexOf(target)].sort((a, b) => a - b);
      if (shiftKey && ends[0] >= 0) {
        for (const box of boxes().slice(ends[0], ends[1] + 1)) box.checked = target.checked;
      }
      lastPicked = target;
    } else {
      return;
    }
    // Whoever unticks a job no longer means all of them.
    if (!target.checked) byId('pick-all').checked = false;
    showSelection();
  });

  function subject(form, button) {
    if (!isBulk(form)) return button.dataset.subject ?? form.elements.name.value;
    return (byId('pick-all').checked ? byId('pick-all').parentElement : byId('picked')).textContent;
  }

  function ask(form, button) {
    const needsTime = button.dataset.action === 'reschedule';
    const inAnHour = new Date(Date.now() + 3600000);
    byId('question-title').textContent = button.textContent;
    byId('question-subject').textContent = subject(form, button);
    byId('question-warning').textContent = button.dataset.warning;
    byId('question-when').hidden = !needsTime;
    byId('question-time').disabled = !needsTime;
    byId('question-time').value =
        new Date(inAnHour - inAnHour.getTimezoneOffset() * 60000).toISOString().slice(0, 16);
    byId('question-yes').classList.toggle('danger', button.classList.contains('danger'));
    asked = { form, button, needsTime };
    dialog.showModal();
  }

  // The answer's fields leave with the request and never join the form, where going back would find them.
  function sendAnswered({ form, button, needsTime }) {
    const answer = ({ formData }) => {
      formData.set('confirmed', 'yes');
      if (needsTime) formData.set('time', new Date(byId('question-time').value).toISOString());
    };
    form.addEventListener('formdata', answer, { once: true });
    if (button.hasAttribute('formaction')) form.setAttribute('action', button.formAction);
    form.submit();
  }

  document.addEventListener('submit', (event) => {
    const form = event.target;
    const button = event.submitter;
    if (dialog.contains(form)) {
      sendAnswered(asked);
    } else if (button?.hasAttribute('data-asks') || (isBulk(form) && byId('pick-all').checked)) {
      event.preventDefault();
      ask(form, button);
    }
  });

  byId('question-no').addEventListener('click', () => dialog.close());

  document.querySelector('form[role=search]')?.addEventListener('formdata', ({ formData }) => {
    for (const [name, value] of [...formData]) if (value === '') formData.delete(name);
  });

  document.addEventListener('keydown', (event) => {
    if (event.key === '/' && byId('search') && !event.target.matches('input:not([type=checkbox]), select')) {
      event.preventDefault();
      byId('search').focus();
    }
  });

  // A notice is about one action, so a reload or a shared link must not repeat it.
  if (byId('notice')) {
    const url = new URL(location.href);
    url.searchParams.delete('done');
    url.searchParams.delete('count');
    history.replaceState(null, '', url);
  }

  window.addEventListener('pageshow', showSelection);
  showSelection();
  return showSelection;
})();
