// Says whether each copy of the addon has our binding: one that is imported, and one that is required.
import { createRequire } from "node:module";
import { autoDetect } from "@serialport/bindings-cpp";
import { binding } from "@tty/termios/serialport";
import gsm from "serialport-gsm";

const require = createRequire(import.meta.url);
const nested = createRequire(require.resolve("serialport-gsm"))("@serialport/bindings-cpp");
const copies = new Set([autoDetect(), nested.autoDetect()]);
console.log(JSON.stringify({
  replaced: [...copies].map(({ open }) => open === binding.open),
  lists: gsm.serialport.list === binding.list,
}));
