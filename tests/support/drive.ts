// Runs a program on a pty, as a person at a terminal would.
//
//     await using shell = drive({ command: "sh", args: [] }, { env: { PS1: "> " } });
//     await shell.waitFor("> ");
//     await shell.type("exit 3\r");
//     assertEquals((await shell.ended()).code, 3);
import { type PtyProcess, spawn, type SpawnOptions } from "../../pty/mod.ts";
import { PATIENCE_MS, until, within } from "./deadline.ts";
import type { Invocation } from "./deno.ts";

const LONGEST_SHOWN = 4000;

/** Starts a program. Its output is read from then on, so it never stalls on a full pty. */
export function drive({ command, args }: Invocation, options: SpawnOptions = {}): Driven {
  const env = { TERM: "xterm", NO_COLOR: "1", ...options.env };
  return new Driven(spawn(command, args, { ...options, env }));
}

/** Answers Deno's permission prompt, which drops keys that come too soon after its question. */
export function answerYes(program: Driven): Promise<void> {
  return program.repeatUntil("Granted", () => program.type("y\r"));
}

export class Driven implements AsyncDisposable {
  /** For `pid`, `kill`, `resize`, and `master` as an `Fd`. Do not read from it. */
  readonly child: PtyProcess;
  /** All that it has shown so far. */
  transcript = "";
  readonly #reading: Promise<void>;
  #matched = 0;
  #isOver = false;
  #news = Promise.withResolvers<void>();

  constructor(child: PtyProcess) {
    this.child = child;
    this.#reading = this.#read();
  }

  async type(keys: string | Uint8Array): Promise<void> {
    await this.child.master.write(keys, { timeout: PATIENCE_MS });
  }

  /** Waits for text that follows the last match. It gives the match, and a pattern's groups. */
  waitFor(wanted: string | RegExp, ms = PATIENCE_MS): Promise<string[]> {
    const search = async () => {
      while (true) {
        const found = find(this.transcript.slice(this.#matched), wanted);
        if (found) return found;
        if (this.#isOver) throw new Error(`The output ended without ${Deno.inspect(wanted)}`);
        await this.#news.promise;
      }
    };
    return this.#explained(within(search(), Deno.inspect(wanted), ms)).then(({ end, groups }) => {
      this.#matched += end;
      return groups;
    });
  }

  /** For a key or a signal that the program may miss: acts again every `ms`, until the text shows. */
  repeatUntil(wanted: string, act: () => unknown, ms = 500): Promise<void> {
    return this.#explained(until(async () => {
      await act();
      return await this.waitFor(wanted, ms).then(() => true, () => false);
    }, Deno.inspect(wanted)));
  }

  /** Waits for the program's end and for the last of its output. */
  async ended(ms = PATIENCE_MS): Promise<Deno.CommandStatus> {
    const both = Promise.all([this.child.status, this.#reading]);
    return (await this.#explained(within(both, "the program's end", ms)))[0];
  }

  async [Symbol.asyncDispose](): Promise<void> {
    await this.child.close();
    await this.#reading;
  }

  async #read(): Promise<void> {
    const decoder = new TextDecoder();
    try {
      for await (const bytes of this.child.master.readable) {
        this.transcript += decoder.decode(bytes, { stream: true });
        this.#news.resolve();
        this.#news = Promise.withResolvers();
      }
    } catch (error) {
      if (!(error instanceof Deno.errors.BadResource)) throw error;
    } finally {
      this.#isOver = true;
      this.#news.resolve();
    }
  }

  async #explained<T>(waiting: Promise<T>): Promise<T> {
    try {
      return await waiting;
    } catch (error) {
      const shown = JSON.stringify(this.transcript.slice(-LONGEST_SHOWN));
      throw new Error(`${(error as Error).message}. Transcript: ${shown}`);
    }
  }
}

function find(text: string, wanted: string | RegExp) {
  if (typeof wanted === "string") {
    const at = text.indexOf(wanted);
    return at < 0 ? undefined : { end: at + wanted.length, groups: [wanted] };
  }
  const match = new RegExp(wanted).exec(text);
  return match ? { end: match.index + match[0].length, groups: [...match] } : undefined;
}
