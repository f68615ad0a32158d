// The one place that picks the system. Everything else asks the backends that it gives.

import { target } from "../platform/mod.ts";
import type { SettingsBackend, System } from "./backend/mod.ts";
import type { SerialBackend } from "./backend/serial.ts";
import { darwin } from "./darwin/mod.ts";
import { describeLibc } from "./libc.ts";
import { linux } from "./linux/mod.ts";

type LoadSerial = (settings: SettingsBackend) => Promise<SerialBackend>;

function pick(): [System, LoadSerial] {
  const host = target;
  switch (host.os) {
    case "linux":
      return [linux(host), async (s) => (await import("./linux/serial.ts")).linuxSerial(host, s)];
    case "darwin":
      return [darwin(host), async () => (await import("./darwin/serial.ts")).darwinSerial(host)];
  }
}

const [system, load] = pick();
describeLibc(system.libc);

export const { settings, processes, openWaiter } = system;
export const { sessionOf, isControlling, isBackground } = system.jobs;

/** The backend for serial ports, once `loadSerial` has settled. Every way to a port awaits that. */
export let serial: SerialBackend;

/** Most programs use no port, so they are spared the time that this code takes to load. */
export async function loadSerial(): Promise<void> {
  serial ??= await load(settings);
}
