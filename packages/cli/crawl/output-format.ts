import path from 'node:path';

/** The extensions that promise a format which no output has, or that are easily taken for one that it has. */
const OTHER_FORMATS =
  /^\.(?:xls[xmb]?|ods|numbers|json[5c]?|geojson|tsv|tab|psv|parquet|avro|orc|arrow|feather|md|markdown|mdx|rst|x?html?|xml|rss|atom|ya?ml|toml|pdf|docx?|odt|rtf|epub|sql|duckdb|mdb|accdb|db3|bson|msgpack|pkl|pickle|h5|hdf5|warc|wacz|har|mhtml?|gz|tgz|bz2|xz|zst|br|lz4|zip|tar|7z|rar)$/i;
const ADVICE: [extension: RegExp, advice: string][] = [
  [/^\.(?:xls.?|ods|numbers|tsv|tab)$/i, 'For a spreadsheet, end the name in .csv.'],
  [/^\.json.?$/i, 'That is one object on each line, and not one JSON document. Its usual extension is .jsonl.'],
  [/^\.(?:md|markdown|mdx|x?html?)$/i, 'For a file for each page, give a folder, as in -o pages/.'],
  [/^\.(?:warc|wacz)$/i, 'For an archive of the responses, use --warc.'],
  [/^\.(?:gz|tgz|bz2|xz|zst|br|lz4|zip|7z)$/i, 'It is not compressed.'],
];

/** A warning for an output file whose extension promises another format than JSON Lines, which it will hold. */
export function extensionWarning(out: string | undefined): string | undefined {
  const extension = out === undefined || /[\\/]$/.test(out) ? '' : path.extname(out);
  if (!OTHER_FORMATS.test(extension)) return undefined;
  const [, advice = 'The other formats are .csv and .sqlite.'] = ADVICE.find(([test]) => test.test(extension)) ?? [];
  return `Warning: ${out} will hold JSON Lines, which is not what ${extension} promises. ${advice}`;
}

/** The same for the file of `--changes`, which is JSON Lines whatever its name. */
export function changesExtensionWarning(changes = ''): string | undefined {
  const extension = path.extname(changes);
  if (!OTHER_FORMATS.test(extension) && !/^\.(?:csv|sqlite3?|db)$/i.test(extension)) return undefined;
  return `Warning: ${changes} will hold JSON Lines, which is not what ${extension} promises.`;
}
