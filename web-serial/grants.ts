// The ports that one `Serial` has granted, and the watch on them that runs while someone listens.

import { TermiosError } from "../mod.ts";
import type { listPorts, PortInfo, watchPorts } from "../serial/mod.ts";
import { fire, type PlugEventType } from "./events.ts";
import { Grant, type GrantOwner, hasPath, isSameListing } from "./grant.ts";
import type { SerialPort } from "./interfaces.ts";

/** How the system's ports are found. */
export interface PortFinder {
  readonly listPorts: typeof listPorts;
  readonly watchPorts: typeof watchPorts;
}

const POLL_MILLISECONDS = 1000;

export class Grants implements GrantOwner {
  readonly #serial: EventTarget;
  readonly #finder: PortFinder;
  readonly #paths: readonly string[] | undefined;
  readonly #grants = new Set<Grant>();
  /** The `Serial` and the grants that have a listener. */
  readonly #listenedTo = new Set<EventTarget | Grant>();
  /** The system's ports, as last seen. */
  #listed: PortInfo[] = [];
  #watching: AbortController | undefined;
  #isSilent = false;

  /** `paths` are offered in place of the system's ports, and are granted from the start. */
  constructor(serial: EventTarget, finder: PortFinder, paths: readonly string[] | undefined) {
    this.#serial = serial;
    this.#finder = finder;
    this.#paths = paths;
    for (const path of paths ?? []) this.#grants.add(new Grant(this, undefined, path));
  }

  /** The granted ports that are not known to be unplugged. */
  async available(): Promise<SerialPort[]> {
    await this.refresh();
    return [...this.#grants].filter((grant) => !grant.isUnplugged).map(({ port }) => port);
  }

  /** The ports that can be granted. */
  async offered(): Promise<PortInfo[]> {
    await this.refresh();
    return this.#paths?.filter((path) => !this.#withPath(path)?.isUnplugged)
      .map((path) => ({ ...this.#listingAt(path), path })) ?? this.#listed;
  }

  /** Grants one of the offered ports. For one that is granted already, it gives the same object. */
  grant(port: PortInfo): SerialPort {
    const grant = this.#paths
      ? this.#withPath(port.path) ?? new Grant(this, this.#listingAt(port.path), port.path)
      : this.#find((grant) => grant.isListedAs(port)) ?? new Grant(this, port);
    this.#grants.add(grant);
    return grant.port;
  }

  async refresh(): Promise<void> {
    this.#update(await this.#finder.listPorts());
  }

  announce(type: PlugEventType, grant: Grant): void {
    if (!this.#isSilent && this.#grants.has(grant)) fire(type, grant.port, this.#serial);
  }

  countListeners(target: EventTarget | Grant, count: number): void {
    const hasListeners = count > 0 && (!(target instanceof Grant) || this.#grants.has(target));
    if (hasListeners) this.#listenedTo.add(target);
    else this.#listenedTo.delete(target);

    if (this.#listenedTo.size === 0) {
      this.#watching?.abort();
      this.#watching = undefined;
    } else if (!this.#watching) {
      this.#watching = new AbortController();
      this.#watch(this.#watching.signal);
    }
  }

  revoke(grant: Grant): void {
    this.#grants.delete(grant);
    this.countListeners(grant, 0);
  }

  /**
   * Follows the system's ports until the signal aborts. While the system refuses a watch, as at
   * inotify's limit, each retry lists the ports afresh, so the events still come.
   */
  async #watch(signal: AbortSignal): Promise<void> {
    for (let isFirstTry = true; !signal.aborted; isFirstTry = false) {
      try {
        const listed = await this.#finder.listPorts();
        // What changed before anyone listened is no event.
        this.#isSilent = isFirstTry;
        this.#update(listed);
        this.#isSilent = false;
        for await (const { type, port } of this.#finder.watchPorts({ signal })) {
          const others = this.#listed.filter(({ path }) => path !== port.path);
          this.#update(type === "added" ? [...others, port] : others);
        }
        return;
      } catch (error) {
        if (!(error instanceof TermiosError)) throw error;
        await sleep(POLL_MILLISECONDS, signal);
      }
    }
  }

  /** Brings every grant up to date with a new list of ports. */
  #update(listed: PortInfo[]): void {
    const before = this.#listed;
    this.#listed = listed;
    for (const grant of [...this.#grants]) {
      if (!listed.some((port) => grant.isListedAs(port))) grant.markUnlisted();
    }
    for (const port of listed) {
      const isNew = !before.some((earlier) => isSameListing(earlier, port));
      const grant = this.#find((grant) => grant.isListedAs(port)) ??
        this.#find((grant) => grant.isAwaiting(port, isNew));
      grant?.markListed(port);
    }
  }

  #listingAt(path: string): PortInfo | undefined {
    return this.#listed.find((port) => hasPath(port, path));
  }

  #withPath(path: string): Grant | undefined {
    return this.#find(({ info }) => info.path === path);
  }

  #find(matches: (grant: Grant) => boolean): Grant | undefined {
    return [...this.#grants].find(matches);
  }
}

/** Resolves after a time, or as soon as the signal aborts. */
function sleep(milliseconds: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve) => {
    const wake = (): void => {
      clearTimeout(timer);
      signal.removeEventListener("abort", wake);
      resolve();
    };
    const timer = setTimeout(wake, signal.aborted ? 0 : milliseconds);
    signal.addEventListener("abort", wake);
  });
}
