export { type ControlOptions, type ControlServer, serveControl } from './control/server.ts';
export { Crawler, type CrawlerEvents, type RunOptions } from './engine/crawler.ts';
export type { Change, UpdateTotals } from './model/changes.ts';
export type { Landing } from './model/landings.ts';
export type { LeftOut, LeftOutCause } from './model/left-out.ts';
export type { PageFormat, RecordOptions } from '../extract/index.ts';
export type { CrawlStatus, LogEntry } from './model/status.ts';
export { QueueError, SinkAuthError, SinkError, SinkRateLimitError, SinkValidationError } from './model/errors.ts';
export type {
  CrawlContext,
  CrawlOptions,
  EnqueueOptions,
  Handler,
  HandlerRule,
  LinkOptions,
  Middleware,
  StartUrl,
} from './model/options.ts';
export type { Resolver } from './model/options.ts';
export type { BreakerOptions } from './model/options.ts';
export { createHandler, type HandlerOptions } from './stages/create-handler.ts';
export { RobotsRules } from './policy/robots-rules.ts';
export { RedisQueue, type RedisQueueOptions } from './storage/redis-queue.ts';
export { SqliteQueue } from './storage/sqlite-queue.ts';
export type { CrawlQueue, DeadLetter, HostPolicy, Job, Outcome, QueueCounts, QueuedRequest } from './model/queue.ts';
export type { StartUrls } from './discovery/seeds.ts';
export { CsvSink, type CsvSinkOptions, type FileSinkOptions, JsonLinesSink } from './storage/file-sinks.ts';
export { FolderSink, type FolderSinkOptions } from './storage/folder-sink.ts';
export { HttpSink, type HttpSinkOptions } from './storage/http-sink.ts';
export type { CrawlRecord, Receipt, Sink, SinkHealth } from './model/sink.ts';
export type { SinkOptions } from './storage/base-sink.ts';
export { SqliteSink } from './storage/sqlite-sink.ts';
export { StreamSink } from './storage/stream-sink.ts';
export { WarcFile, type WarcFileOptions } from './storage/warc-file.ts';
export type { ArchiveCounts } from './model/archive.ts';
export { normalizeUrl } from './model/urls.ts';
