// Reads this process's environment, with no permission but FFI's.
//
// Another thread may change it meanwhile, as under `deno test --parallel`. `setenv` then moves the
// list of pointers, so no pointer is followed until two readings of the list agree. On macOS, a
// variable that is changed or removed at that very moment can still be misread, as in C.

import { libc } from "./libc.ts";
import { type CString, POINTER_SIZE, toCString } from "./memory.ts";
import { processes } from "./process.ts";

export interface Variable {
  /** A byte that is not UTF-8 shows as U+FFFD here. */
  readonly value: string;
  /** NAME=value, with every byte as it is. */
  readonly entry: CString;
}

/** Variables by name. */
export type Environment = Map<string, Variable>;

/** The entries are libc's own strings, since copies are slow to make. Use them at once. */
export function environment(): Environment {
  const variables: Environment = new Map();
  for (const entry of stableAddresses()) {
    const text = Deno.UnsafePointerView.getCString(Deno.UnsafePointer.create(entry)!);
    const nameEnd = text.indexOf("="), name = text.slice(0, nameEnd);
    if (nameEnd < 1 || variables.has(name)) continue;
    variables.set(name, { value: text.slice(nameEnd + 1), entry });
  }
  return variables;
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
