// The file of monitor --log.

import { failure, quote } from "../output.ts";

/** Refuses without asking: Deno's prompt would eat piped input, and hangs in raw mode. */
export function checkLogPermission(path: string): void {
  if (Deno.permissions.querySync({ name: "write", path }).state === "granted") return;
  const scope = /^[\w./-]+$/.test(path) ? `=${path}` : "";
  throw new Error(
    `Cannot log to ${quote(path)}: Deno has no permission to write it; ` +
      `add --allow-write${scope} next to --allow-ffi in deno run or deno install`,
  );
}

/** Appends, so that an earlier log is never lost, and buffers nothing, so that a kill loses none. */
export class Log implements Disposable {
  readonly #errorPrefix: string;
  readonly #file: Deno.FsFile;

  constructor(path: string) {
    this.#errorPrefix = `Cannot log to ${quote(path)}`;
    try {
      this.#file = Deno.openSync(path, { append: true, create: true });
    } catch (error) {
      throw failure(this.#errorPrefix, error);
    }
  }

  write(bytes: Uint8Array): void {
    try {
      for (let done = 0; done < bytes.length;) done += this.#file.writeSync(bytes.subarray(done));
    } catch (error) {
      throw failure(this.#errorPrefix, error);
    }
  }

  [Symbol.dispose](): void {
    this.#file.close();
  }
}
