// Reads this process's environment, which another thread may be changing meanwhile.
//
// `setenv` moves and frees the list under a lock that is not ours to take. So the kernel copies the
// memory for us, since it answers a stale address with EFAULT, and readings are checked against
// each other.

import { close, openPipe, read, write } from "./descriptors.ts";
import { libc } from "./libc.ts";
import { POINTER_SIZE, toCString } from "./memory.ts";
import { processes } from "./system.ts";

/** C strings of the form NAME=value, by name. */
export type Environment = Map<string, Uint8Array>;

/** No system's pages are smaller, and any pipe holds this much. */
const PAGE_SIZE = 4096;
const EQUALS_SIGN = 0x3d;

type Pipe = { output: number; input: number };

/** This process's environment, or minus errno. */
export function environment(): Environment | number {
  const pipe = processes.openPipe?.() ?? openPipe();
  if (typeof pipe === "number") return pipe;
  const first = readList(pipe), second = readList(pipe);
  const isSteady = first.size === second.size && [...first.keys()].every((key) => second.has(key));
  const third = isSteady ? second : readList(pipe);
  close(pipe.input);
  close(pipe.output);
  if (isSteady) return second;
  // A reading that crosses a change can miss an entry, or find a false one at the end.
  const votes = (name: string): number => [first, second, third].filter((r) => r.has(name)).length;
  return new Map([...first, ...second, ...third].filter(([name]) => votes(name) >= 2));
}

/** Reads the list, again if it has moved meanwhile. */
function readList(pipe: Pipe): Environment {
  const variable = new Deno.UnsafePointerView(processes.environ());
  while (true) {
    const list = variable.getBigUint64();
    const entries = entriesAt(Number(list), pageReader(pipe));
    // This removes nothing. It waits for the lock, and so for a `setenv` that is moving the list.
    libc().unsetenv(toCString("no such name"));
    if (variable.getBigUint64() === list) return entries;
  }
}

function entriesAt(
  list: number,
  restOfPage: (address: number) => Uint8Array | undefined,
): Environment {
  const entries: Environment = new Map();
  const decoder = new TextDecoder();
  for (let slot = list;; slot += POINTER_SIZE) {
    const bytes = restOfPage(slot);
    const address = bytes && Number(new BigUint64Array(bytes.buffer, bytes.byteOffset, 1)[0]);
    if (!address) return entries;
    const entry = stringAt(address, restOfPage);
    const nameEnd = entry?.indexOf(EQUALS_SIGN) ?? -1;
    if (!entry || nameEnd < 1) continue;
    const name = decoder.decode(entry.subarray(0, nameEnd));
    if (!entries.has(name)) entries.set(name, entry);
  }
}

function stringAt(
  address: number,
  restOfPage: (address: number) => Uint8Array | undefined,
): Uint8Array | undefined {
  const pieces: Uint8Array[] = [];
  let length = 0;
  while (pieces.at(-1)?.at(-1) !== 0) {
    const rest = restOfPage(address + length);
    if (!rest) return undefined;
    pieces.push(rest.subarray(0, rest.indexOf(0) + 1 || rest.length));
    length += pieces.at(-1)!.length;
  }
  if (pieces.length === 1) return pieces[0];
  const whole = new Uint8Array(length);
  pieces.reduce((at, piece) => (whole.set(piece, at), at + piece.length), 0);
  return whole;
}

/** Gives the bytes from an address to the end of its page, if it is mapped. It copies a page once. */
function pageReader(pipe: Pipe): (address: number) => Uint8Array | undefined {
  const pages = new Map<number, Uint8Array | undefined>();
  const copy = (start: number): Uint8Array | undefined => {
    if (start === 0 || !Number.isSafeInteger(start)) return undefined;
    const pointer = Deno.UnsafePointer.create(BigInt(start))!;
    const source = new Uint8Array(Deno.UnsafePointerView.getArrayBuffer(pointer, PAGE_SIZE));
    const page = new Uint8Array(PAGE_SIZE);
    return write(pipe.input, source) > 0 && read(pipe.output, page) === PAGE_SIZE
      ? page
      : undefined;
  };
  return (address) => {
    const offset = address % PAGE_SIZE, start = address - offset;
    if (!pages.has(start)) pages.set(start, copy(start));
    return pages.get(start)?.subarray(offset);
  };
}
