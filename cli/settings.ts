// The commands show, set and save.

import { type Fd, isatty, tcgetattr, tcgetwinsize, ttyname } from "../mod.ts";
import { checkWords, describeSettings, formatSettings, saveSettings, stty } from "../stty/mod.ts";
import type { Request } from "./arguments.ts";
import { escapeControls, print, printJson, write } from "./output.ts";

export async function show({ flags }: Request): Promise<void> {
  const [t, size] = await withDevice(
    flags.file,
    (fd) => [tcgetattr(fd), tcgetwinsize(fd)] as const,
  );
  if (flags.json) return printJson({ ...size, ...describeSettings(t), saved: saveSettings(t) });
  // The lines must fit where they are printed, which need not be the device that they describe.
  const width = isatty(Deno.stdout) && tcgetwinsize(Deno.stdout).columns || 80;
  return print(formatSettings(t, size, { width }));
}

export async function set({ flags, operands }: Request): Promise<void> {
  // Opening a port can reset the board behind it, so a typo must be found first.
  checkWords(operands);
  const port = await withDevice(flags.file, (fd) => (stty(fd, operands), macSerialPortPath(fd)));
  if (flags.file === undefined || port === undefined) return;
  const warning = `macOS resets ${escapeControls(port)} whenever it is opened afresh, ` +
    "so these settings last only while another program has it open";
  await write(Deno.stderr, `termios: warning: ${warning}\n`);
}

/** The path of `fd` if it is a serial port of macOS. Nothing else has such a name. */
function macSerialPortPath(fd: Fd): string | undefined {
  try {
    return ttyname(fd).match(/^\/dev\/(cu|tty)\..*/s)?.[0];
  } catch {
    // It has no name, as a pty master has none.
    return undefined;
  }
}

export async function save({ flags }: Request): Promise<void> {
  await print(saveSettings(await withDevice(flags.file, tcgetattr)));
}

async function withDevice<T>(path: string | undefined, use: (fd: Fd) => T): Promise<T> {
  if (path === undefined) {
    if (isatty(Deno.stdin)) return use(Deno.stdin);
    throw new Error(
      "Cannot use standard input: it is not a terminal; name one with -F, as in -F /dev/tty",
    );
  }
  const { openDevice } = await import("../device/mod.ts");
  await using device = await openDevice(path);
  return use(device);
}
