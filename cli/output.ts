// Writing to the standard streams, and making text from outside safe to print.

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

export function printJson(value: unknown): Promise<void> {
  // JSON.stringify leaves these control characters as they are.
  const escape = (char: string): string => `\\u00${char.charCodeAt(0).toString(16)}`;
  return print(JSON.stringify(value, null, 2).replace(/[\x7f-\x9f]/g, escape));
}

/** Another program that shares a standard stream can have left it non-blocking. */
export function wouldBlock(error: unknown): boolean {
  return error instanceof Deno.errors.WouldBlock;
}

export function pause(milliseconds: number = RETRY_MILLISECONDS): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

export function failure(cannot: string, cause: unknown): Error {
  return new Error(`${cannot}: ${cause instanceof Error ? cause.message : cause}`, { cause });
}

export function escapeByte(char: string): string {
  return `\\x${char.charCodeAt(0).toString(16).padStart(2, "0")}`;
}

export function escapeControls(text: string): string {
  return text.replace(/\p{Cc}/gu, escapeByte);
}

export function quote(text: string): string {
  return `"${escapeControls(text)}"`;
}
