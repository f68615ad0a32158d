// A device that the program has been granted, followed through unplugs and changes of its path.

import type { PortInfo } from "../serial/mod.ts";
import { type Connection, UNPLUGGED } from "./connection.ts";
import { CONSTRUCTOR_KEY } from "./errors.ts";
import type { PlugEventType } from "./events.ts";
import { type PortHost, SerialPort } from "./port.ts";

/** What a grant needs of the set that it is in. */
export interface GrantOwner {
  /** Brings every grant up to date with the system's list of ports. */
  refresh(): Promise<void>;
  announce(type: PlugEventType, grant: Grant): void;
  countListeners(grant: Grant, count: number): void;
  revoke(grant: Grant): void;
}

export class Grant implements PortHost {
  readonly port: SerialPort = new SerialPort(CONSTRUCTOR_KEY, this);
  /** Its `path` is the one to open. */
  info: PortInfo;
  connected: boolean = true;
  readonly #owner: GrantOwner;
  /** The path that the program gave, if any. The grant then follows the path, not the device. */
  readonly #givenPath: string | undefined;
  /** The device as the system lists it. `undefined` if it never has, as for a pty. */
  #listing: PortInfo | "unplugged" | undefined;
  #connection: Connection | undefined;

  /** Grants a port of the system's list, or with `givenPath` whatever is at that path. */
  constructor(owner: GrantOwner, listing: PortInfo | undefined, givenPath?: string) {
    this.#owner = owner;
    this.#listing = listing;
    this.#givenPath = givenPath;
    this.info = { ...listing, path: givenPath ?? listing!.path };
  }

  get isUnplugged(): boolean {
    return this.#listing === "unplugged";
  }

  /** Whether this is the device that the system lists as `port`. */
  isListedAs(port: PortInfo): boolean {
    return typeof this.#listing === "object" && isSameListing(this.#listing, port);
  }

  /**
   * Whether `port` is this device come back. Cheap adapters share serial numbers, so one that has
   * been there all along is only its twin.
   */
  isAwaiting(port: PortInfo, isNew: boolean): boolean {
    if (typeof this.#listing === "object") return false;
    if (this.#givenPath !== undefined) return hasPath(port, this.#givenPath);
    return isNew && isSameDevice(this.info, port);
  }

  /** Records that the system lists the device, and fires `connect` if it did not before. */
  markListed(port: PortInfo): void {
    const isNew = typeof this.#listing !== "object";
    this.#listing = port;
    this.info = { ...port, path: this.#givenPath ?? port.path };
    this.connected = true;
    if (isNew) this.#owner.announce("connect", this);
  }

  /** Records that the system no longer lists the device, closes it and fires `disconnect`. */
  markUnlisted(): void {
    if (typeof this.#listing !== "object") return;
    this.#listing = "unplugged";
    this.connected = false;
    this.#connection?.lose(UNPLUGGED);
    this.#owner.announce("disconnect", this);
  }

  async connect(
    open: (path: string, onUnplug: () => void) => Promise<Connection>,
  ): Promise<Connection> {
    await this.#connection?.close();
    await this.#owner.refresh();
    // Its last path may be another device's by now.
    if (this.isUnplugged) throw new Error("Cannot open the port: its device is unplugged");
    this.#connection = await open(this.info.path, () => this.#setConnected(false));
    this.#setConnected(true);
    return this.#connection;
  }

  countListeners(count: number): void {
    this.#owner.countListeners(this, count);
  }

  revoke(): void {
    this.#owner.revoke(this);
  }

  /** Records what an open or a failed call showed. Only an unlisted port fires its event here. */
  #setConnected(connected: boolean): void {
    if (this.connected === connected) return;
    this.connected = connected;
    if (this.#listing !== undefined) return;
    this.#owner.announce(connected ? "connect" : "disconnect", this);
  }
}

export function hasPath(port: PortInfo, path: string): boolean {
  return port.path === path || port.stablePath === path;
}

export function isSameListing(a: PortInfo, b: PortInfo): boolean {
  return a.path === b.path && isSameDevice(a, b);
}

/** A device is known by its serial number, or failing that by the socket that it is in. */
function isSameDevice(a: PortInfo, b: PortInfo): boolean {
  const identity = (port: PortInfo): string => {
    const { vendorId, productId, interfaceNumber, serialNumber, location, path } = port;
    return JSON.stringify([vendorId, productId, interfaceNumber, serialNumber ?? location ?? path]);
  };
  return identity(a) === identity(b);
}
