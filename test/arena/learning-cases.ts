// Sites that teach a driver not to wait, and then serve a page on which the same work brings the content.
import { article } from './html.ts';
import type { Cases } from './server.ts';

type Render = Cases[string];

const append = "(text) => document.querySelector('main').append(text)";
const ask = (url: string): string => `fetch('${url}').then((r) => r.json()).then((d) => d.text && (${append})(d.text))`;
const silentPoll = '/job?readyAt=9999999999999';

/** A `lesson` is an earlier page of the site. A `trap` is complete only after work that looks like the lesson's. */
export const learningSites: Record<string, { lesson: Render; trap: Render; isLearned: boolean }> = {
  'an open request, then a page with a place for its answer': {
    lesson: ({ id, marker }) => article(id, marker, "fetch('/data?id=' + id + '&ms=600000')"),
    trap: ({ id }) => article(id, '', 'data(300).then(show)'),
    isLearned: true,
  },
  'an answer with nothing in it, then one for another item': {
    lesson: ({ id, marker }) => article(id, marker, ask(`${silentPoll}&ms=150&id=${id}`)),
    trap: ({ id }) => article(id, 'Reviews', ask(`/job?readyAt=0&ms=150&id=${id}`)),
    isLearned: false,
  },
  'an idle request, then its twin beside another': {
    lesson: ({ id, marker }) => article(id, marker, ask(`${silentPoll}&ms=150&id=0`)),
    trap: ({ id }) =>
      article(id, 'Reviews', `${ask(`${silentPoll}&ms=150&id=0`)}; ${ask(`/job?readyAt=0&ms=400&id=${id}`)}`),
    isLearned: true,
  },
  'an idle timer, then the same timer among other code': {
    lesson: ({ id, marker }) => article(id, marker, 'const step = () => {}; setTimeout(() => step(), 300)'),
    trap: ({ id }) => article(id, 'Price', 'const step = done; setTimeout(() => step(), 300)'),
    isLearned: true,
  },
  'an idle timer, then a page that looks unfinished': {
    lesson: ({ id, marker }) => article(id, marker, "setTimeout(() => out.innerText.endsWith('…') && done(), 300)"),
    trap: ({ id }) => article(id, 'Loading…', "setTimeout(() => out.innerText.endsWith('…') && done(), 300)"),
    isLearned: true,
  },
  'a timer whose request brings nothing, and then something': {
    lesson: ({ id, marker }) => article(id, marker, `setTimeout(() => ${ask(`${silentPoll}&id=${id}`)}, 200)`),
    trap: ({ id }) => article(id, 'Reviews', `setTimeout(() => ${ask(`/job?readyAt=0000000000000&id=${id}`)}, 200)`),
    isLearned: false,
  },
  'a timer that swaps text for less of it': {
    lesson: ({ id }) => article(id, 'The price is on request from our office', 'setTimeout(done, 200)'),
    trap: ({ id }) => article(id, 'The price is on request from our office', 'setTimeout(done, 200)'),
    isLearned: false,
  },
};
