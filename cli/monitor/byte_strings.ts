// Bytes as a string with one character for each, so that a regular expression can match them.

// Stays below the maximum number of arguments in a call.
const CHUNK_BYTES = 8192;

/** `TextDecoder` cannot do this: its "latin1" is Windows-1252. */
export function toByteString(bytes: Uint8Array): string {
  let text = "";
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) {
    text += Reflect.apply(String.fromCharCode, null, bytes.subarray(at, at + CHUNK_BYTES));
  }
  return text;
}

export function fromByteString(text: string): Uint8Array {
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  return bytes;
}
