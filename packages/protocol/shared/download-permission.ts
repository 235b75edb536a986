import { existsSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import path from 'node:path';
import { Deadline, DEFAULT_TIMEOUT_MS, getOrCreate, ignore } from '../../base/index.ts';

/** Tells the browser where a context's downloads go, or with `null` to deny them. */
export type SetDownloadFolder = (folder: string | null, deadline: Deadline) => Promise<unknown>;

const permissions = new WeakMap<object, Map<string, DownloadPermission>>();

/** A browser allows downloads for a whole context. This keeps them allowed while any of its tabs wants them. */
export class DownloadPermission {
  readonly #users = new Set<object>();
  #open: { folder: string; ready: Promise<unknown>; remove(): void } | null = null;

  private constructor(
    private readonly setFolder: SetDownloadFolder,
    private readonly forget: () => void,
  ) {}

  static of(connection: object, contextId: string, setFolder: SetDownloadFolder): DownloadPermission {
    const contexts = getOrCreate(permissions, connection, () => new Map<string, DownloadPermission>());
    return getOrCreate(contexts, contextId, () => new DownloadPermission(setFolder, () => contexts.delete(contextId)));
  }

  /** Where a file of this name is. The tab that loaded it need not be the one that allowed it. */
  static find(connection: object, name: string): string {
    const folders = [...(permissions.get(connection)?.values() ?? [])].flatMap(
      (permission) => permission.#open?.folder ?? [],
    );
    const files = folders.map((folder) => path.join(folder, name));
    return files.find((file) => existsSync(file)) ?? files[0] ?? '';
  }

  async enter(user: object, deadline: Deadline): Promise<void> {
    this.#users.add(user);
    if (!this.#open) {
      const folder = mkdtempSync(path.join(tmpdir(), 'dragline-downloads-'));
      const remove = (): void => {
        process.off('exit', remove);
        try {
          rmSync(folder, { recursive: true, force: true });
        } catch {
          // The browser still holds a file open. The folder is the system's to clear.
        }
      };
      process.on('exit', remove);
      this.#open = { folder, remove, ready: this.setFolder(folder, new Deadline(deadline.label, DEFAULT_TIMEOUT_MS)) };
    }
    await deadline.race(this.#open.ready);
  }

  async leave(user: object): Promise<void> {
    const open = this.#open;
    if (!this.#users.delete(user) || this.#users.size > 0 || !open) return;
    this.#open = null;
    this.forget();
    await this.setFolder(null, new Deadline('deny downloads', DEFAULT_TIMEOUT_MS)).catch(ignore);
    open.remove();
  }
}
