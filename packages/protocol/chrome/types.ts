import type { ProtocolMapping } from 'devtools-protocol/types/protocol-mapping.js';

/** The name of a CDP command. */
export type CdpMethod = keyof ProtocolMapping.Commands;

/** The parameters of a CDP command. */
export type CdpParams<M extends CdpMethod> = ProtocolMapping.Commands[M]['paramsType'][0];

/** The result of a CDP command. */
export type CdpResult<M extends CdpMethod> = ProtocolMapping.Commands[M]['returnType'];

/** A CDP event, narrowed by its `method`. */
export type CdpEvent = {
  [M in keyof ProtocolMapping.Events]: { method: M; params: ProtocolMapping.Events[M][0] };
}[keyof ProtocolMapping.Events];
