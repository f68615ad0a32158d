// Follows Linux's serial ports as they come and go, and waits until udev has set up a new one.

import type { FolderWatch, PortWatch, Scan } from "../ffi/backend/serial.ts";
import { readSmallFile, realPath } from "../ffi/files.ts";
import { serial } from "../ffi/serial.ts";

/** The maximum wait for udev to set up a new port, in case udev has stopped. */
const UDEV_MS = 5000;
/** The wait where there is no udev: a node appears a moment before it can be opened. */
const SETTLE_MS = 100;

/** A port from one plugging in until it is removed. */
interface Plug {
  readonly id: number;
  /** The inode of its node, which differs after a replug. Without `statx` it is minus errno. */
  readonly inode: number;
  /** The time by which it is reported, even if udev has not finished. */
  readyAt: number;
}

/** Takes over a watch of folders, and makes it one of the ports under `root`. */
export function followUdev(folders: FolderWatch, root: string): PortWatch | number {
  const result = folders.add(`${root}/dev`, "all");
  if (result === 0) return new UdevWatch(folders, root);
  folders.close();
  return result;
}

/**
 * The kernel makes a port's node in `/dev`, then udev gives it a group and its links, and last
 * renames a record of it into `/run/udev/data`.
 */
class UdevWatch implements PortWatch {
  readonly fd: number;
  readonly #folders: FolderWatch;
  readonly #root: string;
  #plugs = new Map<string, Plug>();
  #lastId = 0;
  /** The paths of the nodes and records that have changed lately, oldest first. */
  readonly #changed = new Set<string>();

  constructor(folders: FolderWatch, root: string) {
    this.fd = folders.fd;
    this.#folders = folders;
    this.#root = root;
  }

  scan(): Scan | number {
    const root = this.#root;
    const hasUdev = realPath(`${root}/run/udev/control`) !== undefined &&
      this.#folders.add(`${root}/run/udev/data`, "renamed in") === 0;
    this.#readEvents();
    let found = serial.listPorts(root);
    if (typeof found === "number") return found;
    const now = performance.now();
    const readyAt = now + (hasUdev ? UDEV_MS : SETTLE_MS);
    const plugAt = (path: string): Plug =>
      this.#plugs.get(path) ?? { id: ++this.#lastId, inode: this.#folders.inodeOf(path), readyAt };
    const plugs = this.#plugs = new Map(found.map(({ path }) => [path, plugAt(path)]));
    // A node that appeared during the listing must be in `#changed` before it is judged below.
    const isStale = this.#readEvents();

    const finished = [...plugs].filter(([path, plug]) => plug.readyAt > now && this.#isSetUp(path));
    for (const [, plug] of finished) plug.readyAt = now;
    // udev may have made its links only after they were looked for.
    if (finished.length > 0) found = serial.listPorts(root);
    if (typeof found === "number") return found;

    const due = isStale ? [now] : [...plugs.values()].map((p) => p.readyAt).filter((t) => t > now);
    if (due.length === 0) this.#changed.clear();
    return {
      ports: found.flatMap((port) => {
        const plug = plugs.get(port.path);
        return plug && plug.readyAt <= now ? [{ port, plugId: plug.id }] : [];
      }),
      againAt: due.length > 0 ? Math.min(...due) : undefined,
    };
  }

  close(): void {
    this.#folders.close();
  }

  /** Reads the queued events, and returns whether there were any. */
  #readEvents(): boolean {
    const events = this.#folders.read();
    for (const { kind, path } of events) {
      this.#changed.delete(path);
      this.#changed.add(path);
      if (kind === "overflow") this.#forgetReplaced();
      else if (kind !== "created") this.#plugs.delete(path);
    }
    return events.length > 0;
  }

  /** After events were lost, only a port's inode shows whether it was plugged in again. */
  #forgetReplaced(): void {
    for (const [path, { inode }] of this.#plugs) {
      if (this.#folders.inodeOf(path) !== inode) this.#plugs.delete(path);
    }
  }

  #isSetUp(path: string): boolean {
    const root = this.#root;
    const entry = path.slice(`${root}/dev/`.length).replaceAll("/", "!");
    const number = String(readSmallFile(`${root}/sys/class/tty/${entry}/dev`)).trim();
    const record = `${root}/run/udev/data/c${number}`;
    const changed = [...this.#changed];
    // After a quick replug, the record may still be that of the port before.
    if (changed.indexOf(path) > changed.indexOf(record)) return false;
    const text = readSmallFile(record);
    // A newer udev also writes the record while it is still at work.
    if (typeof text === "string") return !text.includes("E:ID_PROCESSING=1");
    // udev has a queue only while it has work.
    return !changed.includes(path) && realPath(`${root}/run/udev/queue`) === undefined;
  }
}
