// Follows Linux's serial ports as they come and go.

import type { LinuxTarget } from "../../platform/mod.ts";
import type { PortWatch, Scan } from "../backend/serial.ts";
import { close, read } from "../descriptors.ts";
import { readSmallFile, realPath } from "../files.ts";
import { retry } from "../libc.ts";
import { fromCString, Struct, toCString } from "../memory.ts";
import { statusOf } from "./file_status.ts";
import { portsInSysfs } from "./ports.ts";
import type { LinuxLibc } from "./symbols.ts";

/** The maximum wait for udev to set up a new port, in case udev has stopped. */
const UDEV_MS = 5000;
/** The wait where there is no udev: a node appears a moment before it can be opened. */
const SETTLE_MS = 100;

/** A port from one plugging in until it is removed. */
interface Plug {
  readonly id: number;
  /** The inode of its node, which differs after a replug. */
  readonly inode: number;
  /** The time by which it is reported, even if udev has not finished. */
  readyAt: number;
}

export function watchNodes(linux: LinuxTarget, root: string): PortWatch | number {
  const { IN_CREATE, IN_DELETE, IN_MOVED_FROM, IN_MOVED_TO, O_CLOEXEC, O_NONBLOCK } = linux.system;
  const fd = retry((c: LinuxLibc) => c.inotify_init1(O_CLOEXEC | O_NONBLOCK));
  if (fd < 0) return fd;
  const devWatch = addWatch(fd, `${root}/dev`, IN_CREATE | IN_DELETE | IN_MOVED_FROM | IN_MOVED_TO);
  if (devWatch >= 0) return new NodeWatch(linux, root, fd, devWatch);
  close(fd);
  return devWatch;
}

function addWatch(fd: number, folder: string, events: number): number {
  const path = toCString(folder);
  return retry((c: LinuxLibc) => c.inotify_add_watch(fd, path, events));
}

/**
 * Follows `/dev` with inotify. The kernel makes a port's node, then udev gives it a group and its
 * links, and last renames a record of it into `/run/udev/data`.
 */
class NodeWatch implements PortWatch {
  readonly fd: number;
  readonly #linux: LinuxTarget;
  readonly #root: string;
  /** inotify's watch descriptor for `/dev`. */
  readonly #devWatch: number;
  #plugs = new Map<string, Plug>();
  #lastId = 0;
  /** The paths of nodes and the names of records that have changed lately, oldest first. */
  readonly #changed = new Set<string>();

  constructor(linux: LinuxTarget, root: string, fd: number, devWatch: number) {
    this.fd = fd;
    this.#linux = linux;
    this.#root = root;
    this.#devWatch = devWatch;
  }

  scan(): Scan | number {
    const root = this.#root;
    const hasUdev = realPath(`${root}/run/udev/control`) !== undefined &&
      addWatch(this.fd, `${root}/run/udev/data`, this.#linux.system.IN_MOVED_TO) >= 0;
    this.#readEvents();
    let found = portsInSysfs(this.#linux, root);
    if (typeof found === "number") return found;
    const now = performance.now();
    const readyAt = now + (hasUdev ? UDEV_MS : SETTLE_MS);
    const plugs = this.#plugs = new Map(
      found.map((
        { path },
      ) => [
        path,
        this.#plugs.get(path) ?? { id: ++this.#lastId, inode: this.#inodeOf(path), readyAt },
      ]),
    );
    // A node that appeared during the listing must be in `#changed` before it is judged below.
    const isStale = this.#readEvents();

    const finished = [...plugs].filter(([path, plug]) => plug.readyAt > now && this.#isSetUp(path));
    for (const [, plug] of finished) plug.readyAt = now;
    // udev may have made its links only after they were looked for.
    if (finished.length > 0) found = portsInSysfs(this.#linux, root);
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
    close(this.fd);
  }

  /** Reads the queued inotify events, and returns whether there were any. */
  #readEvents(): boolean {
    const { structs: { inotifyEvent: { wd, mask, len, size } }, system } = this.#linux;
    const buffer = new Struct({ size: 4096 });
    let hadAny = false;
    for (let end; (end = read(this.fd, buffer.bytes)) > 0; hadAny = true) {
      for (let at = 0; at < end;) {
        const [folder, kind, length] = [wd, mask, len]
          .map((field) => buffer.get({ ...field, offset: at + field.offset }));
        const name = fromCString(buffer.bytes.subarray(at + size, at += size + length));
        const key = folder === this.#devWatch ? `${this.#root}/dev/${name}` : name;
        this.#changed.delete(key);
        this.#changed.add(key);
        if (kind & system.IN_Q_OVERFLOW) this.#forgetReplaced();
        else if (kind !== system.IN_CREATE) this.#plugs.delete(key);
      }
    }
    return hadAny;
  }

  /** After events were lost, only a port's inode shows whether it was plugged in again. */
  #forgetReplaced(): void {
    for (const [path, { inode }] of this.#plugs) {
      if (this.#inodeOf(path) !== inode) this.#plugs.delete(path);
    }
  }

  /** A failure is minus errno, so without `statx` every port counts as unchanged. */
  #inodeOf(path: string): number {
    const status = statusOf(this.#linux, toCString(path));
    return typeof status === "number" ? status : status.get(this.#linux.structs.statx.stx_ino);
  }

  #isSetUp(path: string): boolean {
    const root = this.#root;
    const entry = path.slice(`${root}/dev/`.length).replaceAll("/", "!");
    const record = `c${readSmallFile(`${root}/sys/class/tty/${entry}/dev`)}`.trim();
    const changed = [...this.#changed];
    // After a quick replug, the record may still be that of the port before.
    if (changed.indexOf(path) > changed.indexOf(record)) return false;
    const text = readSmallFile(`${root}/run/udev/data/${record}`);
    // A newer udev also writes the record while it is still at work.
    if (typeof text === "string") return !text.includes("E:ID_PROCESSING=1");
    // udev has a queue only while it has work.
    return !changed.includes(path) && realPath(`${root}/run/udev/queue`) === undefined;
  }
}
