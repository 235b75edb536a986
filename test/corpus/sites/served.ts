// Pages with nothing to wait for.
import { DESCRIPTION, layout, paragraphs, product, type Sites, STORY } from '../site.ts';

/** The pages that are complete as served. */
export const served: Sites = {
  'served-plain': {
    title: 'Terms of sale',
    body: () => layout(`<h1>Terms of sale</h1>${paragraphs(DESCRIPTION)}`),
    expected: ['refund the postage both ways', 'All rights reserved'],
  },
  'served-article': {
    title: 'Sixty years of counting',
    body: () => layout(`<h1>Sixty years of counting</h1>${paragraphs(STORY)}`),
    noise: ['analytics', 'consent', 'images'],
    expected: ['binoculars to borrow at the old customs house', 'All rights reserved'],
  },
  'served-shop': {
    title: 'Canvas rucksack',
    body: () => product('Canvas rucksack', '<p>€94.00, in stock</p>'),
    noise: ['analytics', 'consent', 'carousel', 'tagline', 'chat-poll', 'cart', 'session', 'images'],
    expected: ['€94.00, in stock', 'All rights reserved'],
  },
};
