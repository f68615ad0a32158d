// The one place that picks the system. Everything else asks the backends that it gives.

import { target } from "../platform/mod.ts";
import type { System } from "./backend/mod.ts";
import type { SerialBackend } from "./backend/serial.ts";
import { darwin } from "./darwin/mod.ts";
import { darwinSerial } from "./darwin/serial.ts";
import { describeLibc } from "./libc.ts";
import { linux } from "./linux/mod.ts";
import { linuxSerial } from "./linux/serial.ts";

function pick(): [System, (system: System) => SerialBackend] {
  const host = target;
  switch (host.os) {
    case "linux":
      return [linux(host), ({ settings }) => linuxSerial(host, settings)];
    case "darwin":
      return [darwin(host), () => darwinSerial(host)];
  }
}

const [system, serialOf] = pick();
describeLibc(system.libc);

export const { settings, processes, openWaiter } = system;
export const { sessionOf, isControlling, isBackground } = system.jobs;
export const serial: SerialBackend = serialOf(system);
