// The guest's ordinary users.
import { denoRun } from "../support/deno.ts";
import { text } from "./bench.ts";

export const MEMBER = { uid: 1000, gid: 20 }; // of dialout
export const STRANGER = { uid: 1000, gid: 1000 };

/** What `openSerial` does in another process, of an ordinary user. */
export async function openAs(user, path: string, options = {}): Promise<string> {
  const script = new URL("fixtures/open.ts", import.meta.url);
  const { command, args } = denoRun(script, [path, JSON.stringify(options)]);
  const env = { DENO_DIR: `/tmp/user${user.uid}` };
  const { stdout, stderr } = await new Deno.Command(command, { args, env, ...user }).output();
  return (text(stdout) + text(stderr)).trim();
}
