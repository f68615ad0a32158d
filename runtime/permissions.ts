// Obeying Deno's `--deny-*` flags in calls that go through FFI, where Deno cannot check them.
//
// It relies on this behaviour of Deno: `querySync` never prompts. It says "denied" for what a
// `--deny-*` flag covers or the user has refused, and "prompt" for what was only not granted.

import { escapeControls } from "../posix/check.ts";

/** Throws `Deno.errors.NotCapable` if a permission is denied. It need not have been granted. */
export function checkNotDenied(action: string, descriptor: Deno.PermissionDescriptor): void {
  if (Deno.permissions.querySync(descriptor).state !== "denied") return;
  const { name } = descriptor;
  const subject = "path" in descriptor
    ? descriptor.path
    : "command" in descriptor
    ? descriptor.command
    : undefined;
  const to = subject === undefined ? "" : ` to ${escapeControls(String(subject))}`;
  throw new Deno.errors.NotCapable(
    `Cannot ${action}: ${name} access${to} is denied, by --deny-${name} or at a prompt`,
  );
}
