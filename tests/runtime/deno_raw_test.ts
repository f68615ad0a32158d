import { assert, assertEquals } from "@std/assert";
import { ISIG } from "../../mod.ts";
import { asDenoRaw } from "../../runtime/deno_raw.ts";
import { linux } from "../support/needs.ts";
import { withoutPendin } from "../support/pendin.ts";
import type { Session } from "../terminal/fixtures/session.ts";
import { assume } from "./bare.ts";

const isRestored = (session: Session) => session.assertRestored();
const isRaw = (session: Session) => assert(session.isRaw);
const STTY_RAW = `sh("stty -icanon -echo");`;
const SETTINGS = `const settings = () => (${withoutPendin})(sh("stty -g"));`;

assume("deno_raw.ts", {
  "with no setRaw, Deno sets nothing at the exit": {
    source: STTY_RAW,
    story: "status 0",
    check: isRaw,
  },
  "setRaw(false) notes the settings, which are set again at the exit": {
    source: `Deno.stdin.setRaw(false); ${STTY_RAW}`,
    story: "status 0",
    check: isRestored,
  },
  "only the first setRaw notes them": {
    source: `Deno.stdin.setRaw(false); ${STTY_RAW} Deno.stdin.setRaw(true);`,
    story: "status 0",
    check: isRestored,
  },
  "they are set at an ending with no event too": {
    source: `addEventListener("unload", () => note("unload"));
      Deno.stdin.setRaw(true);
      await new Promise(() => {});`,
    story: "status 1",
    check: isRestored,
  },
  "a later exit function that closes descriptor 0 prevents that": {
    source: `Deno.stdin.setRaw(true);
      const { symbols: c } = Deno.dlopen("libc.so.6", {
        close: { type: "pointer" },
        __cxa_atexit: { parameters: ["pointer", "pointer", "pointer"], result: "i32" },
      });
      c.__cxa_atexit(c.close, null, null);`,
    story: "status 0",
    check: isRaw,
    needs: [linux],
  },
  "setRaw(false) puts back what setRaw(true) found, once": {
    source: `${SETTINGS} const same = (saved) => note(settings() === saved), first = settings();
      Deno.stdin.setRaw(true);
      sh("stty kill ^X");
      Deno.stdin.setRaw(false);
      same(first);
      ${STTY_RAW}
      const second = settings();
      Deno.stdin.setRaw(false);
      same(second);`,
    story: "true, true, status 0",
  },
  "setRaw(false) undoes Node's setRawMode": {
    source: `${SETTINGS} const first = settings();
      process.stdin.setRawMode(true);
      note(settings() === first);
      Deno.stdin.setRaw(false);
      note(settings() === first);`,
    story: "false, true, status 0",
  },
  ...Object.fromEntries(["Deno.stdin.setRaw", "process.stdin.setRawMode"].map((call) => [
    `${call} changes the flags that asDenoRaw says`,
    {
      source: `${call}(true); Deno.kill(Deno.pid, "SIGKILL");`,
      story: "status 137",
      check({ before, settings }: Session) {
        const { iflag, lflag } = asDenoRaw(before);
        assertEquals([settings.iflag, settings.lflag], [iflag, lflag & ~ISIG]);
      },
    },
  ])),
});
