// Routes the user's keys to the device or to the menu.
// deno-lint-ignore-file no-control-regex

import { fromByteString, toByteString } from "./byte_strings.ts";
import { readInput } from "./input.ts";
import { MENU_KEY, QUIT_KEY, report, runCommand, type Session } from "./menu.ts";

// An arrow or a letter with an accent is one key, of which no part may reach the device.
const ONE_KEY = /^(?:\x1b\[[ -?]*[@-~]|\x1bO[ -~]|[^][\x80-\xbf]*)/;
const CANCEL_KEYS = ["\x1b", "\x03"];
const ERASE_KEYS = ["\x7f", "\b"];
const MAX_DIGITS = 10;

/** Resolves when the user quits. It never waits for the port, so the quit key works in a stall. */
export function readKeys(parts: Pick<Session, "link" | "screen" | "sender">): Promise<void> {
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

  /** Handles the first key, or the first run of plain keys. Returns how many bytes that was. */
  function handleNext(keys: string): number {
    const handler = onKey;
    onKey = undefined;
    if (keys[0] === QUIT_KEY) session.quit();
    else if (handler) {
      const [key] = ONE_KEY.exec(keys)!;
      handler(new TextDecoder().decode(fromByteString(key)));
      return key.length;
    } else if (keys[0] === MENU_KEY) onKey = (key) => runCommand(session, key);
    else {
      const [plain] = keys.split(MENU_KEY, 1)[0].split(QUIT_KEY, 1);
      session.type(plain);
      return plain.length;
    }
    return 1;
  }

  async function read(): Promise<void> {
    for await (const bytes of readInput()) {
      for (let keys = toByteString(bytes); keys !== "" && !hasQuit;) {
        keys = keys.slice(handleNext(keys));
      }
      if (hasQuit) return;
    }
  }

  read().then(resolve, reject);
  return ended;
}
