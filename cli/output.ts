// Writing to the standard streams, and making text from outside safe to print.

import { escapeControls } from "../posix/check.ts";

export { escapeControls };

/** The reader of our output has gone, as `head` does. That is no failure. */
export class OutputClosed extends Error {}

const RETRY_MILLISECONDS = 10;

export async function write(
  stream: typeof Deno.stdout | typeof Deno.stderr,
  data: string | Uint8Array,
): Promise<void> {
  let rest = typeof data === "string" ? new TextEncoder().encode(data) : data;
  while (rest.length > 0) {
    try {
      rest = rest.subarray(await stream.write(rest));
    } catch (error) {
      if (error instanceof Deno.errors.BrokenPipe) throw new OutputClosed();
      if (!wouldBlock(error)) throw failure("Cannot write the output", error);
      await pause();
    }
  }
}

export function print(line: string): Promise<void> {
  return write(Deno.stdout, `${line}\n`);
}

/** With an `indent` of 0 it prints one line. */
export function printJson(value: unknown, indent: number = 2): Promise<void> {
  // JSON.stringify escapes only ASCII's control characters, and JSON has no \x.
  const escape = (char: string): string =>
    escapeControls(char) === char ? char : `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`;
  return print(JSON.stringify(value, null, indent).replace(/[^\n -~]/g, escape));
}

/** Another program that shares a standard stream can have left it non-blocking. */
export function wouldBlock(error: unknown): boolean {
  return error instanceof Deno.errors.WouldBlock;
}

export function pause(milliseconds: number = RETRY_MILLISECONDS): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

export function failure(prefix: string, cause: unknown): Error {
  return new Error(`${prefix}: ${messageOf(cause)}`, { cause });
}

export function quote(text: string): string {
  return `"${escapeControls(text)}"`;
}
