// deno task test:uart: tests/uart/ on Linux's own serial drivers, in a QEMU guest with a 16550, an
// FTDI adapter and a USB gadget. The guest has no network, and none of this machine's devices.
import { countTests, finish, relay, suiteCommand } from "../suite.ts";
import { programIn, unpack } from "./debian.ts";
import { requireDebian, run } from "./install.ts";
import { openBench, SOCKETS } from "./uart/bench.ts";
import { buildImage, GUEST_DENO } from "./uart/image.ts";

const LIMIT_MINUTES = 15;

requireDebian("uart");
const folder = await Deno.makeTempDir({ prefix: "termios-uart-" });
addEventListener("unload", () => Deno.removeSync(folder, { recursive: true }));

const suite = await suiteCommand({
  rig: "uart",
  deno: [GUEST_DENO],
  paths: ["tests/uart"],
  env: Deno.noColor ? { NO_COLOR: "1" } : {},
  args: ["--offline", ...Deno.args],
});
const [root, { kernel, initrd, version }] = await Promise.all([
  unpack("qemu-system", { release: "trixie", names: ["qemu-system-x86"] }),
  buildImage(folder, suite),
]);
const [program, ...prefix] = programIn(root, "qemu-system-x86_64");
console.log(`${(await run([program, ...prefix, "--version"])).split("\n")[0]}, Linux ${version}`);

const options = [
  ["-nodefaults", "-no-user-config", "-no-reboot", "-display", "none"],
  ["-L", `${root}/usr/share/qemu`, "-L", `${root}/usr/share/seabios`],
  ["-accel", "tcg", "-cpu", "Nehalem", "-m", "2048"],
  ["-kernel", kernel, "-initrd", initrd, "-append", "console=hvc0 panic=-1 mitigations=off"],
  ...SOCKETS.map((name) => ["-chardev", `socket,id=${name},path=${name}`]),
  ["-chardev", "file,id=console,path=console", "-chardev", "file,id=status,path=status"],
  ["-chardev", "file,id=output,path=/dev/stdout", "-mon", "monitor,mode=control"],
  ["-device", "virtio-serial", "-device", "virtconsole,chardev=console"],
  ...["output", "status", "bench"].map((id) => {
    return ["-device", `virtserialport,chardev=${id},name=${id}`];
  }),
  // The tests plug the adapter in.
  ["-device", "isa-serial,chardev=uart", "-device", "qemu-xhci"],
  ["-D", "trace", "-msg", "timestamp=on", "-trace", "usb_serial_*"],
  ["-trace", "serial_write", "-trace", "serial_update_parameters"],
];
openBench(folder, `${folder}/trace`);
const guest = new Deno.Command(program, {
  args: [...prefix, ...options.flat()],
  cwd: folder,
  env: { QEMU_MODULE_DIR: `${root}/usr/lib/x86_64-linux-gnu/qemu` },
  stdin: "null",
  stdout: "piped",
  signal: AbortSignal.timeout(LIMIT_MINUTES * 60_000),
}).spawn();
// Ending by the usual way shows the console, and removes the guest's files.
for (const signal of ["SIGINT", "SIGTERM"] as const) {
  Deno.addSignalListener(signal, () => guest.kill());
}
const output = await relay(guest.stdout);
await guest.status;

const [status, log] = await Promise.all(
  ["status", "console"].map((name) => Deno.readTextFile(`${folder}/${name}`).catch(() => "")),
);
if (status === "") {
  console.error(log.split("\n").slice(-40).join("\n"));
  console.error(`The guest crashed, was stopped or ran for ${LIMIT_MINUTES} minutes: see above.`);
}
finish(countTests(output, status.trim() === "0"));
