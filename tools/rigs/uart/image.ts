// Builds what the guest boots: Debian's kernel, and one archive with Deno and a copy of the checkout.
import { ROOT } from "../../suite.ts";
import { unpack } from "../debian.ts";
import { run } from "../install.ts";

/** Loaded at boot, in the order in which they need each other. */
const MODULES = [
  "drivers/usb/common/usb-common",
  "drivers/usb/core/usbcore",
  "drivers/usb/host/xhci-hcd",
  "drivers/usb/host/xhci-pci",
  "drivers/usb/serial/usbserial",
  "drivers/usb/serial/ftdi_sio",
  "drivers/usb/serial/usb_wwan",
  "drivers/usb/serial/option",
  "drivers/usb/class/cdc-acm",
  "drivers/net/slip/slhc",
  "drivers/net/slip/slip",
  // A USB host wired to a USB device, both in the kernel.
  "fs/configfs/configfs",
  "drivers/usb/gadget/udc/udc-core",
  "drivers/usb/gadget/udc/dummy_hcd",
  "drivers/usb/gadget/libcomposite",
  "drivers/usb/gadget/function/u_serial",
  "drivers/usb/gadget/function/usb_f_acm",
  "drivers/usb/gadget/function/usb_f_serial",
];

/** Makes that device a serial one. The tests load it, from `/g_serial.ko.xz`. */
const GADGET = "drivers/usb/gadget/legacy/g_serial";

/** Where the guest has this Deno. */
export const GUEST_DENO = "/usr/bin/deno";

/** Writes into `folder` a guest that runs `command` in its checkout, which has this one's path. */
export async function buildImage(
  folder: string,
  { command, env }: { command: string[]; env: Record<string, string> },
): Promise<{ kernel: string; initrd: string; version: string }> {
  const [linux, tools] = await Promise.all([
    unpack("guest-kernel", {
      release: "trixie",
      // The package that holds the kernel is named after its version.
      names: ["?reverse-depends(?exact-name(linux-image-amd64))"],
      dependencies: false,
    }),
    unpack("guest-tools", {
      release: "trixie",
      names: ["busybox-static", "libgcc-s1", "minicom", "ncurses-base", "udev", "util-linux"],
    }),
  ]);
  const [{ name: version }] = Deno.readDirSync(`${linux}/usr/lib/modules`);
  const tree = `${folder}/tree`;
  await run(["cp", "-a", tools, tree]);
  for (const { name } of Deno.readDirSync(`${tree}/usr/share`)) {
    if (name !== "terminfo") await Deno.remove(`${tree}/usr/share/${name}`, { recursive: true });
  }
  await run(["mkdir", "-p", `${tree}/modules`, tree + ROOT]);
  const fileOf = (name: string): string =>
    `${linux}/usr/lib/modules/${version}/kernel/${name}.ko.xz`;
  for (const [index, name] of MODULES.entries()) {
    await Deno.copyFile(fileOf(name), `${tree}/modules/${String(index).padStart(2, "0")}.ko.xz`);
  }
  await Deno.copyFile(fileOf(GADGET), `${tree}/g_serial.ko.xz`);
  await Deno.copyFile(Deno.execPath(), tree + GUEST_DENO);
  await Deno.copyFile(new URL("init.sh", import.meta.url), `${tree}/init`);

  const parts = [...Deno.readDirSync(ROOT)].map(({ name }) => name)
    .filter((name) => !name.startsWith(".") && name !== "node_modules");
  await run(["cp", "-r", ...parts, tree + ROOT], { cwd: ROOT });
  await run(["cp", "--parents", env.TERMIOS_TEST_IMPORT_MAP, tree]);
  const variables = Object.entries(env).map(([name, value]) => `${name}=${value}`);
  const line = ["env", ...variables, ...command].map(quote).join(" ");
  await Deno.writeTextFile(`${tree}/suite`, `cd ${quote(ROOT)} && exec ${line}\n`);

  // Some tests run as an ordinary user, whatever the umask is here.
  await run(["chmod", "-R", "a+rX", tree]);
  const pack = 'find . | "$0" cpio -o -H newc -R 0:0 >../initrd';
  await run(["sh", "-c", pack, `${tools}/usr/bin/busybox`], { cwd: tree });
  return { kernel: `${linux}/boot/vmlinuz-${version}`, initrd: `${folder}/initrd`, version };
}

function quote(word: string): string {
  return `'${word.replaceAll("'", `'\\''`)}'`;
}
