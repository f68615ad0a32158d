// The floor for anything in Deno: the C baseline's calls through FFI, with no marshalling.
import { check, compete, toggling } from "./harness.mjs";

const { tcgetattr, tcsetattr, cfmakeraw } = Deno.dlopen("libc.so.6", {
  tcgetattr: { parameters: ["i32", "buffer"], result: "i32" },
  tcsetattr: { parameters: ["i32", "i32", "buffer"], result: "i32" },
  cfmakeraw: { parameters: ["buffer"], result: "void" },
}).symbols;

// Linux's values. OFLAG and LFLAG count 32-bit words.
const [OFLAG, LFLAG, ECHO, TCSANOW, TCSADRAIN] = [1, 3, 8, 0, 1];
const [t, saved] = [0, 1].map(() => new Uint8Array(new ArrayBuffer(60)));
const [words, savedWords] = [t, saved].map(({ buffer }) => new Uint32Array(buffer));

function get(count: number): void {
  let echoing = 0;
  for (let i = 0; i < count; i++) {
    check(tcgetattr(0, t) === 0, "tcgetattr failed");
    if (words[LFLAG] & ECHO) echoing++;
  }
  check(echoing === count, "wrong settings");
}

function set(count: number): void {
  let echoing = 0;
  for (let i = 0; i < count; i++) {
    check(tcgetattr(0, t) === 0, "tcgetattr failed");
    if (words[LFLAG] & ECHO) echoing++;
    words[LFLAG] ^= ECHO;
    check(tcsetattr(0, TCSANOW, t) === 0, "tcsetattr failed");
  }
  check(echoing === count / 2, "wrong settings");
}

function on(): void {
  check(tcgetattr(0, saved) === 0, "tcgetattr failed");
  t.set(saved);
  cfmakeraw(t);
  words[OFLAG] = savedWords[OFLAG];
  check(tcsetattr(0, TCSADRAIN, t) === 0, "tcsetattr failed");
}

function off(): void {
  check(tcsetattr(0, TCSADRAIN, saved) === 0, "tcsetattr failed");
}

await compete({ get: () => get, set: () => set, raw: () => toggling(on, off) });
