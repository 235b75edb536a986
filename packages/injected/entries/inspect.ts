import { matchFrames } from '../inspect/frames.ts';
import { loadingImages, startLazyPictures } from '../inspect/lazy-pictures.ts';
import { links, metadata } from '../inspect/metadata.ts';
import { partHtml, partText } from '../inspect/page-part.ts';
import { pageText, plainHtml } from '../inspect/page-reading.ts';
import { findElements, searchSelectors, searchText } from '../inspect/search.ts';
import { tables } from '../inspect/tables.ts';
import {
  describeViewer,
  fetchSource,
  setSourceTree,
  showText,
  sourceExcerpt,
  viewedSource,
} from '../inspect/viewer.ts';
import { register } from '../shared/module.ts';

export default register('inspect', {
  searchText,
  searchSelectors,
  findElements,
  plainHtml,
  links,
  metadata,
  tables,
  pageText,
  partText,
  partHtml,
  matchFrames,
  describeViewer,
  viewedSource,
  fetchSource,
  showText,
  setSourceTree,
  sourceExcerpt,
  startLazyPictures,
  loadingImages,
});
