// This library, through its public entry points. Each work loads only those that it needs.
import { ECHO, tcgetattr, TCSANOW, tcsetattr } from "@tty/termios";
import { childWorks } from "./children.ts";
import { check, compete, request, type Run, toggling } from "./harness.mjs";
import { promisedWorks } from "./promised.ts";

// Kept, so that the JIT cannot leave out the making of a result.
export let latest: unknown;

function get(count: number): void {
  let echoing = 0;
  for (let i = 0; i < count; i++) {
    const t = latest = tcgetattr(0);
    if (t.lflag & ECHO) echoing++;
  }
  check(echoing === count, "wrong settings");
}

function set(count: number): void {
  let echoing = 0;
  for (let i = 0; i < count; i++) {
    const t = tcgetattr(0);
    if (t.lflag & ECHO) echoing++;
    t.lflag ^= ECHO;
    tcsetattr(0, TCSANOW, t);
  }
  check(echoing === count / 2, "wrong settings");
}

async function rawMode(): Promise<Run> {
  const { raw } = await import("@tty/termios/terminal");
  let mode: ReturnType<typeof raw>;
  return toggling(() => mode = raw(), () => mode.restore());
}

async function openPort(path: string) {
  const { openSerial } = await import("@tty/termios/serial");
  return await openSerial(path, { baud: 115200 });
}

async function frames(path: string, prompt: string | RegExp): Promise<Run> {
  const port = await openPort(path);
  return async (count) => {
    await port.write(request(count));
    check((await port.readUntil(prompt)).length === count, "wrong frame");
  };
}

await compete({
  get: () => get,
  set: () => set,
  raw: rawMode,
  ...promisedWorks(openPort),
  text: ([path]) => frames(path, "ready> "),
  regexp: ([path]) => frames(path, /\w+> $/),
  ...childWorks(({ output }) => {
    const reader = output.getReader();
    return async () => (await reader.read()).value;
  }),
});
