// Runs a program with Deno alone. Each test in this folder states one behaviour that a file of
// runtime/ relies on, so that a new Deno names what it has changed.
import { assertEquals } from "@std/assert";
import { denoRun } from "../support/deno.ts";
import { tempFolder } from "../support/folder.ts";
import { native, type Need, needs } from "../support/needs.ts";
import { Session } from "../terminal/fixtures/session.ts";

const PRELUDE = `
  import process from "node:process";
  const note = (text) => console.error("{" + text + "}");
  const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));
  const sh = (script) =>
    new TextDecoder().decode(
      new Deno.Command("sh", { args: ["-c", script], stdin: "inherit" }).outputSync().stdout,
    ).trim();`;

export interface Assumption {
  /** JavaScript that may use the names of `PRELUDE`. */
  source: string;
  /** Its notes and its status, joined by commas. */
  story: string;
  /** The shell's command line, with "$@" for the program. */
  line?: string;
  flags?: string[];
  needs?: Need[];
  check?: (session: Session) => void;
}

export function assume(file: string, assumptions: Record<string, Assumption>): void {
  for (const [name, { source, story, line, flags, ...rest }] of Object.entries(assumptions)) {
    Deno.test(
      needs(`runtime/${file} assumes that ${name}`, native, ...rest.needs ?? []),
      async () => {
        using folder = tempFolder();
        const path = folder.write("program.js", `${PRELUDE}\n${source}`);
        await using session = await Session.running(denoRun(path, [], flags ?? ["-A"]), line);
        const status = await session.status();
        const notes = [...session.transcript.matchAll(/^\{(.*)\}\r$/gm)].map(([, text]) => text);
        assertEquals([...notes, `status ${status}`].join(", "), story, session.transcript);
        rest.check?.(session);
      },
    );
  }
}
