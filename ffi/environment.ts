// Reads this process's environment, as bytes and with no permission but FFI's.
//
// Another thread may change it meanwhile, as under `deno test --parallel`. `setenv` then moves the
// list of pointers, so no pointer is followed until two readings of the list agree. On macOS, a
// variable that is changed or removed at that very moment can still be misread, as in C.

import { libc } from "./libc.ts";
import { copyCString, POINTER_SIZE, toCString } from "./memory.ts";
import { processes } from "./process.ts";

/** C strings of the form NAME=value, by name. */
export type Environment = Map<string, Uint8Array>;

const EQUALS_SIGN = 0x3d;

export function environment(): Environment {
  const entries: Environment = new Map();
  const decoder = new TextDecoder();
  for (const address of stableAddresses()) {
    const entry = copyCString(Deno.UnsafePointer.create(address)!);
    const nameEnd = entry.indexOf(EQUALS_SIGN);
    if (nameEnd < 1) continue;
    const name = decoder.decode(entry.subarray(0, nameEnd));
    if (!entries.has(name)) entries.set(name, entry);
  }
  return entries;
}

function stableAddresses(): bigint[] {
  const noSuchName = toCString("no such name");
  while (true) {
    const first = readAddresses();
    // This removes nothing. It takes libc's lock, so it waits for a change that is in progress.
    libc().unsetenv(noSuchName);
    const second = readAddresses();
    if (first.length === second.length && first.every((a, i) => a === second[i])) return first;
  }
}

/** The pointers in `environ`. They can be garbage if the list changes during the call. */
function readAddresses(): bigint[] {
  const list = new Deno.UnsafePointerView(processes.environ()).getPointer();
  if (list === null) return [];
  const view = new Deno.UnsafePointerView(list);
  const addresses: bigint[] = [];
  while (true) {
    const address = view.getBigUint64(addresses.length * POINTER_SIZE);
    if (address === 0n) return addresses;
    addresses.push(address);
  }
}
