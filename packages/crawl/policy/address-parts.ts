import { unescape } from 'node:querystring';
import { foldWords } from '../../extract/index.ts';

const PAGE_EXTENSION = /\.(?:php\d?|aspx?|ashx|jspa?|jsf|do|action|cgi|pl|cfm|[sx]?html?|srf|sso)$/i;
/** What is below one of these is writing about a subject. */
const MANUAL =
  /^(?:docs?|documentation|reference|manuals?|guides?|tutorials?|howtos?|help|hilfe|aide|ayuda|faqs?|kb|knowledgebase|articles?|questions|glossary|tags?|category|categories)$/;
/** The same, but an application of this name also has its own pages for signing in and out there. */
const PUBLICATION = /^(?:blogs?|news|posts?|wiki|support|topics?|threads?)$/;
/** Parameters that choose what a script does, as opposed to what it searches for. */
const ACTION_PARAMETER =
  /^(?:_?action|act|aktion|accion|acao|a|c|m|p|r|do|go|op|cmd|command|mode|task|page|main_page|view|route|controller|method|module|mod|func|function|fuseaction|logintype|wa)$/i;

/** A word of an address. */
export interface AddressPart {
  /** As it is written in the URL. */
  raw: string;
  /** Folded, with nothing between its words. */
  word: string;
}

const partOf = (raw: string): AddressPart => ({ raw, word: foldWords(unescape(raw)).replaceAll(' ', '') });

/** The segments of the path and of a route in the fragment, without their parameters and a page's extension. */
export function segmentsOf({ pathname, hash }: URL): AddressPart[] {
  const route = /^#[/!]([^?]*)/.exec(hash)?.[1] ?? '';
  return `${pathname}/${route}`
    .split('/')
    .map((segment) => partOf(segment.replace(/;.*/, '').replace(PAGE_EXTENSION, '')))
    .filter(({ word }) => word !== '');
}

/** The names and values of the query, as they are written. */
export function parametersOf({ search }: URL): { name: AddressPart; value: string }[] {
  const pairs = search.slice(1).split(/[&;]/).filter(Boolean);
  return pairs.map((pair) => ({ name: partOf(pair.replace(/=.*/, '')), value: pair.replace(/^[^=]*=?/, '') }));
}

/** What the query asks a script to do, such as the `logout` of `?action=logout` or of `?route=account/logout`. */
export function actionsOf(url: URL): AddressPart[] {
  return parametersOf(url).flatMap(({ name, value }) => {
    const steps = value.split(/\/|%2F|:|%3A|\.(?!\d)/i);
    // Drupal and MediaWiki give a path in parameters that elsewhere hold a search or an article's name.
    const isPath = /^(?:q|title)$/.test(name.word) && /^(?:user|special)$/i.test(steps.at(-2) ?? '');
    return isPath || ACTION_PARAMETER.test(name.raw) ? [partOf(steps.at(-1) ?? '')] : [];
  });
}

/** The kind of writing that an address lies in, if it does. */
export function sectionOf(url: URL, segments: AddressPart[]): 'manual' | 'publication' | null {
  const above = segments.slice(0, -1).map(({ word }) => word);
  if (above.some((word) => MANUAL.test(word))) return 'manual';
  const isOnManualHost = /^(?:docs|developers?)\./.test(url.hostname) && above.length > 0;
  return isOnManualHost || PUBLICATION.test(above.findLast((word) => !/^\d+$/.test(word)) ?? '') ? 'publication' : null;
}
