// deno task test:quick: the tests of each layer that start few programs, in under half a minute.
import { finish, runSuite } from "./suite.ts";

const QUICK = {
  ".": "layers",
  ffi: "codec retry",
  posix: "arguments errors speed termios update",
  stty: "words saved describe",
  device: "arguments read write order progress streams",
  terminal: "modes nesting hand_over input",
  serial: "options configure bytes",
  pty: "pair",
  cli: "views",
};

const paths = Object.entries(QUICK).flatMap(([folder, names]) =>
  names.split(" ").map((name) => `tests/${folder}/${name}_test.ts`)
);
finish(await runSuite({ paths, args: ["--offline", ...Deno.args] }));
