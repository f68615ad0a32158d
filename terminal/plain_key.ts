// What a plain terminal would have sent, for a key that a keyboard protocol sends as a sequence.

import { ESCAPE } from "./tokenizer.ts";

// These patterns match what follows ESC.
const KEYPAD_KEY = /^O[Mj-y]$/;
/** xterm's modifyOtherKeys. */
const XTERM_KEY = /^\[27;(?<modifiers>\d+);(?<code>\d+)~$/;
const KITTY_KEY =
  /^\[(?<code>\d+)(?::(?<shifted>\d*))?[\d:]*(?:;(?<modifiers>\d*)(?::(?<event>\d))?(?:;(?<text>[\d:]+))?)?u$/;

/** kitty gives these keys of the keypad consecutive codes. */
const KITTY_KEYPAD = { firstCode: 57399, keys: "0123456789./*-+\r=," };
const KITTY_RELEASE = "3";
const SHIFT = 1, CONTROL = 4, CAPS_LOCK = 64, NUM_LOCK = 128;

/** Takes what follows ESC. It gives "" for a key with no text, and for any other sequence. */
export function plainKey(sequence: string): string {
  if (KEYPAD_KEY.test(sequence)) return String.fromCharCode(sequence.charCodeAt(1) - 0x40);
  const { code, shifted, modifiers, event, text } =
    (XTERM_KEY.exec(sequence) ?? KITTY_KEY.exec(sequence))?.groups ?? {};
  if (code === undefined || event === KITTY_RELEASE) return "";
  if (text) return text.split(":").map(characterOf).join("");
  // Both protocols send the modifiers' bits plus one.
  const held = (Number(modifiers || 1) - 1) & ~NUM_LOCK;
  const key = KITTY_KEYPAD.keys[Number(code) - KITTY_KEYPAD.firstCode] ?? characterOf(code);
  if (held & ~(SHIFT | CONTROL | CAPS_LOCK)) return "";
  if (held & CONTROL) return /[a-z\\]/i.test(key) ? String.fromCharCode(Number(code) & 0x1f) : "";
  if (held & SHIFT && shifted) return characterOf(shifted);
  return held ? key.toUpperCase() : key;
}

/** "" for Escape, and for the keys with no text, which kitty numbers in the private use area. */
function characterOf(digits: string): string {
  const code = Number(digits);
  const isText = code > 0 && code !== ESCAPE && code <= 0x10ffff &&
    (code < 0xd800 || code > 0xf8ff);
  return isText ? String.fromCodePoint(code) : "";
}
