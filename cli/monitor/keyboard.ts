// Routes the user's keys to the device or to the menu.

import type { Device } from "../../device/mod.ts";
import { readKey } from "../../terminal/mod.ts";
import { fromByteString } from "./byte_strings.ts";
import { MENU_KEY, QUIT_KEY, report, runCommand, type Session } from "./menu.ts";

const COMMAND_BYTES = [MENU_KEY, QUIT_KEY].map((key) => key.charCodeAt(0));
const BUFFER_BYTES = 16384;
const CANCEL_KEYS = ["\x1b", "\x03"];
const ERASE_KEYS = ["\x7f", "\b"];
const MAX_DIGITS = 10;

/** Resolves when the user quits. It never waits for the port, so the quit key works in a stall. */
export function readKeys(
  keyboard: Device,
  parts: Pick<Session, "link" | "screen" | "sender">,
): Promise<void> {
  const { screen, sender } = parts;
  const { promise: ended, resolve, reject } = Promise.withResolvers<void>();
  let hasQuit = false;
  /** While the menu is open, the callback that gets the next key in place of the device. */
  let onKey: ((key: string) => void) | undefined;

  const session: Session = {
    ...parts,
    type: (keys) => void sender.sendKeys(fromByteString(keys)).catch(reject),
    quit(): void {
      hasQuit = true;
    },
    askNumber(question, use): void {
      const ask = (digits: string): void => {
        screen.ask(`${question} (Esc cancels): ${digits}`);
        onKey = (key) => {
          const isEnter = key === "\r" || key === "\n";
          if (isEnter && digits !== "") report(screen, () => use(Number(digits)));
          else if (isEnter || CANCEL_KEYS.includes(key)) screen.notice("Nothing was changed");
          else if (ERASE_KEYS.includes(key)) ask(digits.slice(0, -1));
          else ask(/^\d$/.test(key) ? (digits + key).slice(0, MAX_DIGITS) : digits);
        };
      };
      ask("");
    },
  };

  /** Sends what comes before the next Ctrl-T or Ctrl-], as bytes: a key as text could not be exact. */
  async function passThrough(buffer: Uint8Array): Promise<void> {
    while (true) {
      const count = await keyboard.read(buffer);
      if (count === null) return;
      const bytes = buffer.subarray(0, count);
      const end = bytes.findIndex((byte) => COMMAND_BYTES.includes(byte));
      sender.sendKeys(end === -1 ? bytes : bytes.subarray(0, end)).catch(reject);
      if (end !== -1) return keyboard.unread(bytes.subarray(end));
    }
  }

  async function read(): Promise<void> {
    const buffer = new Uint8Array(BUFFER_BYTES);
    while (!hasQuit) {
      if (!onKey) await passThrough(buffer);
      // An arrow or a letter with an accent is one key, of which no part may reach the device.
      const key = await readKey(keyboard);
      const handler = onKey;
      onKey = undefined;
      if (key === QUIT_KEY) return;
      if (handler) handler(key);
      else onKey = (key) => runCommand(session, key);
    }
  }

  // The input ends when the terminal hangs up.
  read().then(
    resolve,
    (error) => error instanceof Deno.errors.UnexpectedEof ? resolve() : reject(error),
  );
  return ended;
}
