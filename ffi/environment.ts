// Reads this process's environment, with no permission but FFI's.
//
// Another thread may change it meanwhile, as under `deno test --parallel`. `setenv` then moves the
// list of pointers, so no pointer is followed until two readings of the list agree. On macOS, a
// variable that is changed or removed at that very moment can still be misread, as in C.

import { libc } from "./libc.ts";
import { type CString, POINTER_SIZE, toSharedCString } from "./memory.ts";
import { processes } from "./process.ts";

export interface Variable {
  /** NAME=value. A byte that is not UTF-8 shows as U+FFFD here. */
  readonly text: string;
  /** The same, with every byte as it is. */
  readonly entry: CString;
}

/** The entries are libc's own strings, since copies are slow to make. Use them at once. */
export function environment(): Variable[] {
  const { create } = Deno.UnsafePointer, { getCString } = Deno.UnsafePointerView;
  return stableAddresses().map((entry) => ({ text: getCString(create(entry)!), entry }));
}

function stableAddresses(): bigint[] {
  while (true) {
    const first = readAddresses();
    // This removes nothing. It takes libc's lock, so it waits for a change that is in progress.
    libc().unsetenv(toSharedCString("no such name"));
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
