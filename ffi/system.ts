// The one place that picks the system. Everything else asks the backends that it gives.

import { target } from "../platform/mod.ts";
import type { System } from "./backend/mod.ts";
import { darwin } from "./darwin/mod.ts";
import { describeLibc } from "./libc.ts";
import { linux } from "./linux/mod.ts";

function pick(): System {
  switch (target.os) {
    case "linux":
      return linux(target);
    case "darwin":
      return darwin(target);
  }
}

const system = pick();
describeLibc(system.libc);

export const { settings, serial, processes, openWaiter, openOffThread } = system;
export const { sessionOf, isControlling, isBackground } = system.jobs;
