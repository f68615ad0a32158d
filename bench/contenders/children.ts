// The works on a child, for this library's two ways to read one.
import type { PtyProcess } from "@tty/termios/pty";
import { check, ECHO_SCRIPT, printing, type Works } from "./harness.mjs";

/** Gives the next bytes of a child's output, or `undefined` at the end. */
type Next = () => Promise<Uint8Array | undefined>;
type Spawn = (command: string, args?: string[]) => PtyProcess;

export function childWorks(readerOf: (child: PtyProcess) => Next): Works {
  const load = async (): Promise<Spawn> => (await import("@tty/termios/pty")).spawn;
  const finish = async (child: PtyProcess, expected: number): Promise<void> => {
    const next = readerOf(child);
    for (let bytes; (bytes = await next());) expected -= bytes.length;
    check((await child.status).success && expected === 0, "the child failed");
    await child.close();
  };
  return {
    async spawn() {
      const spawn = await load();
      return async (count) => {
        for (let i = 0; i < count; i++) await finish(spawn("true"), 0);
      };
    },
    async output() {
      const spawn = await load();
      return (count) => finish(spawn("head", printing(count)), count);
    },
    async key() {
      const child = (await load())("sh", ["-c", ECHO_SCRIPT]);
      const next = readerOf(child), key = new Uint8Array(1);
      await next();
      return async (count) => {
        for (let i = 0; i < count; i++) {
          key[0] = i;
          await child.master.write(key);
          const echo = await next();
          check(echo?.length === 1 && echo[0] === key[0], "wrong echo");
        }
      };
    },
  };
}
