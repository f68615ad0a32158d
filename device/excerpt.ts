// Showing a part of the input in an error, so that each byte of it can be told.

import { escapeControls } from "../posix/check.ts";
import { decodeUtf8 } from "./delimiter.ts";

const MAX_TEXT_BYTES = 200, MAX_HEX_BYTES = 64;

/** The first bytes, in hex. */
export function asHex(bytes: Uint8Array): string {
  const shown = Array.from(bytes.subarray(0, MAX_HEX_BYTES), hexOf).join(" ");
  return bytes.length > MAX_HEX_BYTES ? `${shown} ...` : shown;
}

/** The last bytes, in quotes. Unless they are all UTF-8 text, each byte past ASCII is an escape. */
export function asText(bytes: Uint8Array): string {
  if (bytes.length === 0) return "nothing";
  const isCut = bytes.length > MAX_TEXT_BYTES, last = bytes.subarray(-MAX_TEXT_BYTES);
  // The cut may fall inside a character.
  const text = decodeUtf8(last).replace(/^\ufffd{1,3}/, (broken) => isCut ? "" : broken);
  const shown = /[\x80-\x9f\ufffd]/.test(text)
    ? escapeControls(String.fromCharCode(...last))
      .replace(/[\x80-\xff]/g, (byte) => `\\x${hexOf(byte.charCodeAt(0))}`)
    : escapeControls(text);
  return `"${isCut ? "..." : ""}${shown}"`;
}

function hexOf(byte: number): string {
  return byte.toString(16).padStart(2, "0");
}
