export type { Asset, SavedAsset } from './assets.ts';
export type { FetchOptions } from './fetch.ts';
export type { FailedRequest, PageRequest, PageResponse } from './messages.ts';
export type { BlockOption, NetworkOptions } from './options.ts';
export type { NetworkEvents, RouteOptions } from './page-network.ts';
export type { NetworkMark, ResponseMatcher, WaitForResponseOptions } from './responses.ts';
export type { FulfillOptions, Route, RouteHandler, RouteOverrides, RouteRequest } from './route.ts';
