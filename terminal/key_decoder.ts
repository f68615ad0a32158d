// Separates what the user types from the escape sequences that a terminal sends among it.

/** The marks around a bracketed paste. */
export type PasteMark = "paste start" | "paste end";

const BELL = 0x07, ESCAPE = 0x1b, SPACE = 0x20, DELETE = 0x7f;

/** A key that follows ESC this soon was pressed with Alt. Later, the Escape key came by itself. */
const ALT_MS = 50;
/** The longest gap that a network may leave inside a sequence. */
const SEQUENCE_GAP_MS = 500;
/** Longer than any CSI. Only this much of a sequence is kept for matching. */
const MAX_SEQUENCE = 256;

// These patterns match what follows ESC.
/** A complete X10 mouse report, Linux console key, rxvt key, CSI or SS3, in that order. */
const COMPLETE = /^(?:\[M...|\[\[.|\[\d+\$|\[(?![M[]$)[ -?]*[@-~]|O[\d;]*[^\d;])$/s;
/** The start of a control string, such as an OSC, which runs up to BEL or to ESC and a backslash. */
const CONTROL_STRING = /^[\]P_^X]/;
const ALT_KEY = /^[^[O]/;
const KEYPAD_KEY = /^O[Mj-y]$/;
/** xterm's modifyOtherKeys. */
const XTERM_KEY = /^\[27;(?<modifiers>\d+);(?<code>\d+)~$/;
const KITTY_KEY =
  /^\[(?<code>\d+)(?::(?<shifted>\d*))?[\d:]*(?:;(?<modifiers>\d*)(?::(?<event>\d))?(?:;(?<text>[\d:]+))?)?u$/;

/** kitty gives these keys of the keypad consecutive codes. */
const KITTY_KEYPAD = { firstCode: 57399, keys: "0123456789./*-+\r=," };
const KITTY_RELEASE = "3";
const SHIFT = 1, CONTROL = 4, CAPS_LOCK = 64, NUM_LOCK = 128;

export class KeyDecoder {
  /** What has followed ESC so far, while a sequence is coming in. */
  #sequence: string | undefined;
  #lastArrival = 0;

  /**
   * Takes one byte of input, and returns the typed bytes or the paste mark that it completes.
   *
   * @param keepsEscape Whether an ESC that starts no CSI or SS3 is a typed byte, as after Ctrl-V.
   */
  decode(byte: number, keepsEscape: boolean): Iterable<number | PasteMark> {
    const character = String.fromCharCode(byte);
    if (keepsEscape && this.#sequence === "" && ALT_KEY.test(character)) {
      this.#sequence = undefined;
      return [ESCAPE, ...this.decode(byte, false)];
    }
    if (byte !== ESCAPE && !this.#continuesSequence(byte)) {
      this.#sequence = undefined;
      return [byte];
    }
    this.#lastArrival = performance.now();
    // ESC always starts anew, so the ESC and backslash that end a string are dropped like an Alt key.
    const sequence = byte === ESCAPE ? "" : this.#sequence + character;
    const isComplete = CONTROL_STRING.test(sequence)
      ? byte === BELL
      : ALT_KEY.test(sequence) || COMPLETE.test(sequence);
    this.#sequence = isComplete ? undefined : sequence.slice(0, MAX_SEQUENCE);
    if (sequence === "[200~") return ["paste start"];
    if (sequence === "[201~") return ["paste end"];
    return isComplete ? new TextEncoder().encode(keyOf(sequence)) : [];
  }

  #continuesSequence(byte: number): boolean {
    const sequence = this.#sequence;
    if (sequence === undefined) return false;
    // Enter and Ctrl-C work whatever came before them.
    if (byte < SPACE) return byte === BELL && CONTROL_STRING.test(sequence);
    const gap = performance.now() - this.#lastArrival;
    const mayBeAltKey = sequence === "" && !"[O\\".includes(String.fromCharCode(byte));
    return mayBeAltKey ? gap < ALT_MS && byte < DELETE : gap < SEQUENCE_GAP_MS;
  }
}

/** What a plain terminal would have sent for a key that came as a sequence. "" for any other. */
function keyOf(sequence: string): string {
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
