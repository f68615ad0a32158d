// The specification's `Serial`, with a function in place of the browser's chooser.

import { listPorts, type PortInfo, watchPorts } from "../serial/mod.ts";
import {
  type SerialPortFilter,
  type SerialPortRequestOptions,
  toFilters,
  wrongValue,
} from "./dictionaries.ts";
import { checkConstructorKey, CONSTRUCTOR_KEY } from "./errors.ts";
import { PlugEventTarget } from "./events.ts";
import { Grants, type PortFinder } from "./grants.ts";
import type * as spec from "./interfaces.ts";

/** Options of {@linkcode createSerial}. */
export interface CreateSerialOptions {
  /**
   * Offers these in place of the ports that `listPorts` finds. They are granted from the start, so
   * `getPorts` has them.
   */
  paths?: readonly string[];
  /**
   * Picks one of the ports that match the filters of `requestPort`, or with `undefined` none.
   * Without it, `requestPort` takes the only match, and otherwise its `NotFoundError` lists them.
   */
  choose?: (ports: PortInfo[]) => PortInfo | undefined | Promise<PortInfo | undefined>;
}

/**
 * Makes what a browser has as `navigator.serial`. It opens nothing and changes no global.
 *
 * @throws {TypeError} If an option is unknown or not valid.
 *
 * @example
 * ```ts
 * import { createSerial } from "@tty/termios/web-serial";
 *
 * Object.assign(navigator, { serial: createSerial({ choose: (ports) => ports.at(-1) }) });
 * ```
 */
export function createSerial(options: CreateSerialOptions = {}): spec.Serial {
  const action = "create the Serial";
  if (typeof options !== "object" || options === null) {
    throw wrongValue(action, "options", "an object", options);
  }
  const { paths, choose, ...rest } = options;
  const [unknown] = Object.keys(rest);
  if (unknown !== undefined) throw wrongValue(action, "an option", '"paths" or "choose"', unknown);
  const isPath = (path: unknown): boolean => typeof path === "string" && path !== "";
  if (paths !== undefined && !(Array.isArray(paths) && [...paths].every(isPath))) {
    throw wrongValue(action, "paths", "an array of paths", paths);
  }
  if (choose !== undefined && typeof choose !== "function") {
    throw wrongValue(action, "choose", "a function", choose);
  }
  return new Serial(CONSTRUCTOR_KEY, { listPorts, watchPorts }, {
    paths: paths && [...new Set(paths)],
    choose,
  });
}

export class Serial extends PlugEventTarget implements spec.Serial {
  readonly #grants: Grants;
  readonly #choose: CreateSerialOptions["choose"];

  constructor(key: symbol, finder: PortFinder, options: CreateSerialOptions) {
    checkConstructorKey(key, "get a Serial from createSerial");
    super((count) => this.#grants.countListeners(this, count));
    this.#grants = new Grants(this, finder, options.paths);
    this.#choose = options.choose;
  }

  getPorts(): Promise<spec.SerialPort[]> {
    return this.#grants.available();
  }

  async requestPort(options?: SerialPortRequestOptions): Promise<spec.SerialPort> {
    const action = "request a port";
    const notFound = (why: string): DOMException =>
      new DOMException(`Cannot ${action}: ${why}`, "NotFoundError");
    const filters = toFilters(action, options);
    const offered = await this.#grants.offered();
    if (offered.length === 0) throw notFound("there is none; check that the device is plugged in");
    // By the specification no port matches an empty list. Programs rely on Chromium, where all do.
    const ports = offered
      .filter((port) => filters.length === 0 || filters.some((filter) => matches(port, filter)));
    if (ports.length === 0) throw notFound(`the filters match none of ${describe(offered)}`);

    const choose = this.#choose;
    if (!choose) {
      if (ports.length === 1) return this.#grants.grant(ports[0]);
      throw notFound(`several match: ${describe(ports)}; give createSerial paths or choose`);
    }
    const chosen = await choose(structuredClone(ports));
    if (chosen === undefined || chosen === null) throw notFound("none was chosen");
    const port = ports.find(({ path }) => path === chosen.path);
    if (!port) throw wrongValue(action, "what choose returns", "one of its ports", chosen);
    return this.#grants.grant(port);
  }
}

function matches(port: PortInfo, { usbVendorId, usbProductId }: SerialPortFilter): boolean {
  return usbVendorId !== undefined && usbVendorId === port.vendorId &&
    (usbProductId === undefined || usbProductId === port.productId);
}

function describe(ports: PortInfo[]): string {
  const hex = (id = 0): string => id.toString(16).padStart(4, "0");
  return ports.map(({ path, vendorId, productId }) =>
    vendorId === undefined ? path : `${path} (${hex(vendorId)}:${hex(productId)})`
  ).join(", ");
}
