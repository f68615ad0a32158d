// node-termios, run by Node. It reuses its objects: constructing one costs many calls' time.
import { createRequire } from "node:module";
import { check, compete, toggling } from "./harness.mjs";

const { Termios, native } = createRequire(import.meta.url)("node-termios");
const { BRKINT, ECHO, ICANON, ICRNL, IEXTEN, ISIG, IXON, TCSADRAIN, TCSANOW } = native.ALL_SYMBOLS;
const t = new Termios(0);
const saved = new Termios(0);

function get(count) {
  let echoing = 0;
  for (let i = 0; i < count; i++) {
    t.loadFrom(0);
    if (t.c_lflag & ECHO) echoing++;
  }
  check(echoing === count, "wrong settings");
}

function set(count) {
  let echoing = 0;
  for (let i = 0; i < count; i++) {
    t.loadFrom(0);
    if (t.c_lflag & ECHO) echoing++;
    t.c_lflag ^= ECHO;
    t.writeTo(0, TCSANOW);
  }
  check(echoing === count / 2, "wrong settings");
}

// The flags of cfmakeraw, set by hand: setraw() is slower.
function on() {
  saved.loadFrom(0);
  t.c_iflag = saved.c_iflag & ~(BRKINT | ICRNL | IXON);
  t.c_lflag = saved.c_lflag & ~(ECHO | ICANON | IEXTEN | ISIG);
  t.writeTo(0, TCSADRAIN);
}

await compete({
  get: () => get,
  set: () => set,
  raw: () => toggling(on, () => saved.writeTo(0, TCSADRAIN)),
});
