import type { Credentials } from './credentials.ts';

/** Headers and credentials that are for the sites a user has named, and for no other. */
export interface SiteSecrets {
  headers?: Record<string, string> | undefined;
  credentials?: Credentials | undefined;
}

/** Whether there is anything to send. */
export const hasSecrets = ({ headers = {}, credentials }: SiteSecrets): boolean =>
  credentials !== undefined || Object.keys(headers).length > 0;

/** The origins that get what is meant for one. A site on the usual port may move from http to https, and not back. */
export function withSecureTwin(origin: string): string[] {
  const { protocol, port, host } = new URL(origin);
  return protocol === 'http:' && port === '' ? [origin, `https://${host}`] : [origin];
}

/** The warning for a start URL that has led to an origin which does not get its secrets. */
export function describeLostSecrets(start: string, landed: string): string {
  return (
    `${start} leads to ${landed}, which is not the origin of a start URL, and so got no headers or credentials of yours. ` +
    'If it should get them, start from there.'
  );
}
