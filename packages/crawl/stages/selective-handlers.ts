import type { Handler } from '../model/options.ts';

const savedPages = new WeakMap<Handler, (url: string) => boolean>();

/** Notes that a handler makes records of only some pages, and takes nothing but links from the others. */
export const markSelective = (handler: Handler, isSaved: (url: string) => boolean): void =>
  void savedPages.set(handler, isSaved);

/** Whether a handler may make records of the page at this URL. */
export const maySave = (handler: Handler, url: string): boolean => savedPages.get(handler)?.(url) ?? true;

/** Whether a handler is one of `createHandler`, which takes no notice of a request's label or data. */
export const isReadyMade = (handler: Handler): boolean => savedPages.has(handler);
