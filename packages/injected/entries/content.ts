import { mainContent } from '../content/excerpts.ts';
import { partHtml, type PartRequest, partText } from '../inspect/page-part.ts';
import { type MarkdownRequest, plainHtml } from '../inspect/page-reading.ts';
import { register } from '../shared/module.ts';

export default register('content', {
  plainHtml: (request: MarkdownRequest, group: number): ReturnType<typeof plainHtml> =>
    plainHtml(request, group, mainContent),
  partText: (request: PartRequest, group: number): ReturnType<typeof partText> => partText(request, group, mainContent),
  partHtml: (request: PartRequest, shadow: boolean): string => partHtml(request, shadow, mainContent),
});
