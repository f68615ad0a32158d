// C structs and strings as bytes. Every supported target is little-endian.

import { type Field, target } from "../platform/mod.ts";

/** One C struct, or an array of them, whose fields are unsigned numbers. */
export class Struct {
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly #view: DataView;
  readonly #size: number;

  constructor(layout: { readonly size: number }, count: number = 1) {
    this.#size = layout.size;
    this.bytes = new Uint8Array(new ArrayBuffer(layout.size * count));
    this.#view = new DataView(this.bytes.buffer);
  }

  get({ offset, size }: Field, index: number = 0): number {
    const at = index * this.#size + offset;
    if (size === 2) return this.#view.getUint16(at, true);
    const low = this.#view.getUint32(at, true);
    return size === 4 ? low : low + this.#view.getUint32(at + 4, true) * 2 ** 32;
  }

  /** Stores up to 32 bits. The rest of a wider field is left as it is. */
  set({ offset, size }: Field, value: number): this {
    if (size === 2) this.#view.setUint16(offset, value, true);
    else this.#view.setUint32(offset, value, true);
    return this;
  }
}

/** The layout of a C `int`, which is its own only field. */
export const INT: Field = { offset: 0, size: 4 };

/** Bytes with a NUL at the end, or the address of such bytes in libc's memory. */
export type CString = Uint8Array | bigint;

// Made at first use, because Deno takes a while to load these classes.
let encoder: TextEncoder | undefined;
let decoder: TextDecoder | undefined;

/** Where a call that finds a path writes it. Decode it at once, since all such calls share it. */
export const pathBuffer: Uint8Array<ArrayBuffer> = new Uint8Array(target.system.PATH_MAX);

/** UTF-8 with a NUL at the end. */
export function toCString(text: string): Uint8Array<ArrayBuffer> {
  return (encoder ??= new TextEncoder()).encode(`${text}\0`);
}

const argumentBuffer = new Uint8Array(256);

/** As `toCString`, in a buffer that the next call overwrites. Making one costs as much as `access`. */
export function toSharedCString(text: string): Uint8Array<ArrayBuffer> {
  const { read } = (encoder ??= new TextEncoder()).encodeInto(`${text}\0`, argumentBuffer);
  return read > text.length ? argumentBuffer : toCString(text);
}

/** The text up to the first NUL. */
export function fromCString(bytes: Uint8Array): string {
  return (decoder ??= new TextDecoder()).decode(bytes.subarray(0, bytes.indexOf(0)));
}

/** A copy of the C string at an address. Unlike `getCString`, it keeps bytes that are not UTF-8. */
export function copyCString(pointer: Deno.PointerObject, offset: number = 0): Uint8Array {
  const view = new Deno.UnsafePointerView(pointer);
  let length = 0;
  while (view.getUint8(offset + length++) !== 0);
  const bytes = new Uint8Array(length);
  view.copyInto(bytes, offset);
  return bytes;
}

export const POINTER_SIZE = 8;

/** Copies of the strings in a list such as `environ`, given the address of that variable. */
export function copyCStrings(variable: Deno.PointerObject): Uint8Array[] {
  const list = new Deno.UnsafePointerView(variable).getPointer();
  const strings: Uint8Array[] = [];
  while (list !== null) {
    const string = new Deno.UnsafePointerView(list).getPointer(strings.length * POINTER_SIZE);
    if (string === null) break;
    strings.push(copyCString(string));
  }
  return strings;
}
