// The host's backends for settings, job control and waiting.

import { forHost } from "../platform/mod.ts";
import { darwin } from "./darwin/mod.ts";
import { linux } from "./linux/mod.ts";

const system = forHost({ linux, darwin });

export const { settings, openWaiter, commandLine, mayHaveThread, ignoresSignal } = system;
export const { sessionOf, isControlling, isBackground } = system.jobs;
