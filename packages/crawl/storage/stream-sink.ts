import type { Writable } from 'node:stream';
import { messageOf } from '../../base/index.ts';
import { check, shape } from '../model/check.ts';
import { SinkError } from '../model/errors.ts';
import type { CrawlRecord } from '../model/sink.ts';
import { BaseSink, jsonLineOf, SINK_OPTIONS, type SinkOptions, type Taken } from './base-sink.ts';

/** Writes JSON Lines to a stream such as stdout, which it leaves open. It keeps no keys, so a record may come twice. */
export class StreamSink extends BaseSink {
  constructor(
    private readonly stream: Writable,
    options: SinkOptions = {},
  ) {
    check('new StreamSink', stream, shape.withMembers('a writable stream', 'write', 'writable'));
    check('new StreamSink', options, SINK_OPTIONS);
    super(options.schema);
  }

  /** Does nothing: the stream stays open. */
  async close(): Promise<void> {}

  /** @internal */
  protected store(record: CrawlRecord): Promise<Taken> {
    return new Promise((resolve, reject) => {
      this.stream.write(`${jsonLineOf(record)}\n`, (cause) =>
        cause ? reject(new SinkError(`Cannot write the output: ${messageOf(cause)}`, { cause })) : resolve('stored'),
      );
    });
  }

  protected probe(): void {
    if (!this.stream.writable) throw new SinkError('The output is closed.');
  }
}
