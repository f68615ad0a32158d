// Reads this process's environment, which another thread may be changing meanwhile.
//
// `setenv` moves and frees the list under a lock that is not ours to take. So the kernel copies the
// memory for us, since it answers a stale address with EFAULT, and readings are checked against
// each other.

import { close, openPipe, read, write } from "./descriptors.ts";
import { libc } from "./libc.ts";
import { POINTER_SIZE, toCString } from "./memory.ts";
import { concatenate } from "./process.ts";
import { processes } from "./process.ts";

/** C strings of the form NAME=value, by name. */
export type Environment = Map<string, Uint8Array>;

/** No system's pages are smaller, and any pipe holds this much. */
const PAGE_SIZE = 4096;
const EQUALS_SIGN = 0x3d;

type Bytes = Uint8Array<ArrayBuffer>;
/** Gives the bytes from an address to the end of its page, if that is mapped. */
type PageReader = (address: number) => Bytes | undefined;
/** The addresses of the entries, and the way to read them. */
type List = { addresses: number[]; restOfPage: PageReader };
type Pipe = { output: number; input: number };

/** This process's environment, or minus errno. */
export function environment(): Environment | number {
  const pipe = processes.openPipe?.() ?? openPipe();
  if (typeof pipe === "number") return pipe;
  try {
    const first = readList(pipe), entries = entriesOf(first), second = readList(pipe);
    if (first.addresses.join() === second.addresses.join()) return entries;
    // A reading that crosses a change can miss an entry, or find a false one at the end.
    const readings = [entries, entriesOf(second), entriesOf(readList(pipe))];
    const hasMajority = (name: string): boolean => readings.filter((r) => r.has(name)).length >= 2;
    return new Map(readings.flatMap((r) => [...r]).filter(([name]) => hasMajority(name)));
  } finally {
    close(pipe.input);
    close(pipe.output);
  }
}

/** Reads the list, again if it has moved meanwhile. */
function readList(pipe: Pipe): List {
  const variable = new Deno.UnsafePointerView(processes.environ());
  while (true) {
    const start = variable.getBigUint64(), restOfPage = pageReader(pipe);
    const addresses = addressesAt(Number(start), restOfPage);
    // This removes nothing. It waits for the lock, and so for a `setenv` that is moving the list.
    libc().unsetenv(toCString("no such name"));
    if (variable.getBigUint64() === start) return { addresses, restOfPage };
  }
}

function addressesAt(list: number, restOfPage: PageReader): number[] {
  const addresses: number[] = [];
  for (let rest; (rest = restOfPage(list + addresses.length * POINTER_SIZE));) {
    for (const address of new BigUint64Array(rest.buffer, rest.byteOffset)) {
      if (address === 0n) return addresses;
      addresses.push(Number(address));
    }
  }
  return addresses;
}

function entriesOf({ addresses, restOfPage }: List): Environment {
  const entries: Environment = new Map();
  const decoder = new TextDecoder();
  for (const address of addresses) {
    const entry = stringAt(address, restOfPage);
    const nameEnd = entry?.indexOf(EQUALS_SIGN) ?? -1;
    if (!entry || nameEnd < 1) continue;
    const name = decoder.decode(entry.subarray(0, nameEnd));
    if (!entries.has(name)) entries.set(name, entry);
  }
  return entries;
}

function stringAt(
  address: number,
  restOfPage: PageReader,
): Uint8Array | undefined {
  const pieces: Bytes[] = [];
  let length = 0;
  while (pieces.at(-1)?.at(-1) !== 0) {
    const rest = restOfPage(address + length);
    if (!rest) return undefined;
    pieces.push(rest.subarray(0, rest.indexOf(0) + 1 || rest.length));
    length += pieces.at(-1)!.length;
  }
  return concatenate(pieces);
}

/** It copies each page once, and keeps it. */
function pageReader(pipe: Pipe): PageReader {
  const pages = new Map<number, Bytes | undefined>();
  const copy = (start: number): Bytes | undefined => {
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
