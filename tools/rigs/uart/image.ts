// Builds what the guest boots: Debian's kernel, and one archive with Deno and a copy of the checkout.
import { ROOT } from "../../suite.ts";
import { unpack } from "../debian.ts";
import { run } from "../install.ts";

/** In the order in which they need each other. */
const MODULES = [
  "common/usb-common",
  "core/usbcore",
  "host/xhci-hcd",
  "host/xhci-pci",
  "serial/usbserial",
  "serial/ftdi_sio",
];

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
      names: ["busybox-static", "libgcc-s1", "udev", "util-linux"],
    }),
  ]);
  const [{ name: version }] = Deno.readDirSync(`${linux}/usr/lib/modules`);
  const tree = `${folder}/tree`;
  await run(["cp", "-a", tools, tree]);
  await run(["rm", "-r", `${tree}/usr/share`]);
  await run(["mkdir", "-p", `${tree}/modules`, tree + ROOT]);
  for (const [index, name] of MODULES.entries()) {
    const module = `${linux}/usr/lib/modules/${version}/kernel/drivers/usb/${name}.ko.xz`;
    await Deno.copyFile(module, `${tree}/modules/${index}.ko.xz`);
  }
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
