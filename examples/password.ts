// Asks for a new password twice, and prints it for the next program in a pipe.
//
//     deno run --allow-ffi examples/password.ts | openssl passwd -6 -stdin

import { isatty } from "@tty/termios";
import { readPassword, restoreOnSignals } from "@tty/termios/terminal";

const ATTEMPTS = 3;

function fail(message: string): never {
  console.error(message);
  Deno.exit(1);
}

async function askTwice(): Promise<string> {
  for (let attempt = 0; attempt < ATTEMPTS; attempt++) {
    const password = await readPassword("New password: ");
    if (password === "") console.error("It cannot be empty.");
    else if (password === await readPassword("Again: ")) return password;
    else console.error("They differ.");
  }
  fail("No password was set.");
}

await using _guard = restoreOnSignals();
try {
  const password = await askTwice();
  console.log(isatty(Deno.stdout) ? "They match. Pipe the output somewhere to get it." : password);
} catch (error) {
  if (!(error instanceof Deno.errors.UnexpectedEof)) throw error;
  fail("Cancelled.");
}
