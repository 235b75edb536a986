export { type ControlOptions, type ControlServer, serveControl } from './control.ts';
export { Crawler, type CrawlerEvents, type CrawlStatus, type LogEntry } from './crawler.ts';
export { QueueError, SinkAuthError, SinkError, SinkRateLimitError, SinkValidationError } from './errors.ts';
export type {
  CrawlContext,
  CrawlOptions,
  EnqueueOptions,
  Handler,
  HandlerRule,
  LinkOptions,
  Middleware,
  StartUrl,
} from './options.ts';
export type { Resolver } from './politeness/addresses.ts';
export type { BreakerOptions } from './politeness/breakers.ts';
export { RobotsRules } from './politeness/robots.ts';
export { RedisQueue, type RedisQueueOptions } from './queue/redis.ts';
export { SqliteQueue } from './queue/sqlite.ts';
export type { CrawlQueue, DeadLetter, HostPolicy, Job, Outcome, QueueCounts, QueuedRequest } from './queue/types.ts';
export type { StartUrls } from './seeds.ts';
export { CsvSink, type CsvSinkOptions, type FileSinkOptions, JsonLinesSink } from './sinks/files.ts';
export { HttpSink, type HttpSinkOptions } from './sinks/http.ts';
export type { CrawlRecord, Receipt, Sink, SinkHealth, SinkOptions } from './sinks/sink.ts';
export { SqliteSink } from './sinks/sqlite.ts';
export { StreamSink } from './sinks/stream.ts';
export { normalizeUrl } from './urls.ts';
