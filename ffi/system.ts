// The one place that picks the system. Everything else asks the backends that it gives.

import { target } from "../platform/mod.ts";
import type { System } from "./backend/mod.ts";
import type { SerialBackend } from "./backend/serial.ts";
import { darwin } from "./darwin/mod.ts";
import { darwinSerial } from "./darwin/serial.ts";
import { describeLibc } from "./libc.ts";
import { linux } from "./linux/mod.ts";
import { linuxSerial } from "./linux/serial.ts";

function pick(): System & { readonly serial: SerialBackend } {
  switch (target.os) {
    case "linux": {
      const system = linux(target);
      return { ...system, serial: linuxSerial(target, system.settings) };
    }
    case "darwin":
      return { ...darwin(target), serial: darwinSerial(target) };
  }
}

const system = pick();
describeLibc(system.libc);

export const { settings, processes, serial, openWaiter } = system;
export const { sessionOf, isControlling, isBackground } = system.jobs;
