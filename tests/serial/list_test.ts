import { TermiosError } from "../../mod.ts";
import { listPorts, portsUnder } from "../../serial/list.ts";
import { assertKeepsDescriptors } from "../support/census.ts";
import { denoRun } from "../support/deno.ts";
import { failWith, real, replaceInLibc } from "../support/libc.ts";
import { linux, type Need, need, needs } from "../support/needs.ts";
import { run } from "../support/witness.ts";
import { outputOf } from "./fixtures/others.ts";
import { FakeSystem } from "./fixtures/sysfs.ts";
import { text } from "./fixtures/wire.ts";
import { assert, assertEquals, assertThrows } from "@std/assert";

const FT232 = {
  idVendor: "0403",
  idProduct: "6001",
  serial: "00012345",
  manufacturer: "FTDI",
  product: "FT232R USB UART",
};

const pathIn = (bytes: Uint8Array) => text(bytes).replace(/\0$/, "");

function listTest(name: string, body: (system: FakeSystem) => unknown, ...all: Need[]) {
  Deno.test(needs(name, linux, ...all), async () => {
    using system = new FakeSystem();
    await assertKeepsDescriptors(() => body(system));
  });
}

listTest("an FTDI adapter has its ids as numbers, its names and its by-id path", (system) => {
  const path = system.usbSerial("ttyUSB0", system.usb(2, FT232), "ftdi_sio");
  const name = "usb-FTDI_FT232R_USB_UART_00012345-if00-port0";
  const stablePath = system.link(`dev/serial/by-id/${name}`, "dev/ttyUSB0");
  system.link("dev/serial/by-id/usb-Left_Behind-if00", "dev/ttyUSB7");
  assertEquals(portsUnder(system.root), [{
    path,
    vendorId: 0x0403,
    productId: 0x6001,
    serialNumber: "00012345",
    manufacturer: "FTDI",
    product: "FT232R USB UART",
    interfaceNumber: 0,
    location: "1-2",
    driver: "ftdi_sio",
    stablePath,
  }]);
});

listTest("a CDC ACM board has no key for what it lacks, and none of its hub's", (system) => {
  const board = system.usb(1, { idVendor: "2e8a", idProduct: "000a", product: "Pico" });
  const path = system.tty("ttyACM0", system.interface(board, 0, "cdc_acm"));
  assertEquals(portsUnder(system.root), [
    {
      path,
      vendorId: 0x2e8a,
      productId: 0x000a,
      product: "Pico",
      interfaceNumber: 0,
      location: "1-1",
      driver: "cdc_acm",
    },
  ]);
});

listTest("the ports of one adapter each have their own by-id path, in number order", (system) => {
  const adapter = system.usb(3, FT232);
  const expected = [2, 9, 10, 11].map((n, i) => [
    system.usbSerial(`ttyUSB${n}`, adapter, "ftdi_sio", i),
    system.link(`dev/serial/by-id/usb-FTDI-if0${i}`, `dev/ttyUSB${n}`),
  ]);
  assertEquals(portsUnder(system.root).map(({ path, stablePath }) => [path, stablePath]), expected);
});

listTest("a real ttyS is listed, and a phantom is not, whichever driver has it", (system) => {
  const spare = system.device("platform/serial8250", "platform", "serial8250");
  const builtIn = system.tty("ttyS0", system.device("pnp0/00:01", "pnp", "serial"), { type: "4" });
  const legacy = system.tty("ttyS1", spare, { type: "4" });
  system.tty("ttyS2", spare, { type: "0" });
  assertEquals(portsUnder(system.root), [
    { path: builtIn, driver: "serial" },
    { path: legacy, driver: "serial8250" },
  ]);
});

listTest("from Linux 6.5, the driver is found behind the serial-base devices", (system) => {
  const behindBase = (hardware: string, id: string) => {
    const controller = system.device(`${hardware}/${id}:0`, "serial-base", "ctrl");
    return system.device(`${controller}/${id}:0.0`, "serial-base", "port");
  };
  const pl011 = system.device("platform/soc/fe201000.serial", "amba", "uart-pl011");
  const spare = system.device("platform/serial8250", "platform", "serial8250");
  const path = system.tty("ttyAMA0", behindBase(pl011, "fe201000.serial"), { type: "32" });
  system.tty("ttyS0", behindBase(spare, "serial8250"), { type: "0" });
  assertEquals(portsUnder(system.root), [{ path, driver: "uart-pl011" }]);
});

listTest("where only root may read the type, the 8250 driver's spares are left out", (system) => {
  const EACCES = 13;
  const path = system.tty("ttyS0", system.device("pnp0/00:01", "pnp", "serial"), { type: "4" });
  system.tty("ttyS1", system.device("platform/serial8250", "platform", "serial8250"), {
    type: "0",
  });
  using _ = replaceInLibc({
    open: (name, flags) =>
      pathIn(name).endsWith("/type") ? failWith(EACCES) : real.open(name, flags),
  });
  assertEquals(portsUnder(system.root), [{ path, driver: "serial" }]);
});

listTest("consoles are left out, and Bluetooth and gadget ports are not", (system) => {
  for (const name of ["console", "ptmx", "tty", "tty0", "tty1", "ttyprintk"]) system.tty(name);
  const paths = [system.tty("rfcomm0"), system.tty("ttyGS0")];
  assertEquals(portsUnder(system.root), paths.map((path) => ({ path })));
});

/** Writes /proc/tty/drivers in the layout of Linux's fs/proc/proc_tty.c. */
function writeDrivers({ root }: FakeSystem) {
  Deno.mkdirSync(`${root}/proc/tty`, { recursive: true });
  Deno.writeTextFileSync(
    `${root}/proc/tty/drivers`,
    `/dev/tty             /dev/tty        5       0 system:/dev/tty
tty0tty              /dev/tnt      240 0-7 serial
unknown              /dev/ttyr      33 0-255 serial
one port             /dev/ttyV     241       3 serial
usbserial            /dev/ttyUSB   188 0-511 serial
serial               /dev/ttyS       4 64-95 serial
ttyprintk            /dev/ttyprintk   5       3 console
unknown              /dev/tty        4 1-63 console
`,
  );
}

listTest("a serial driver's port is listed though it has no hardware", (system) => {
  writeDrivers(system);
  const ports = { tnt0: "240:0", tnt7: "240:7", ttyr0: "33:0", ttyV0: "241:3" };
  const others = { tty: "5:0", tty63: "4:63", ttyprintk: "5:3", ttyW0: "241:4" };
  for (const [name, dev] of Object.entries({ ...ports, ...others })) {
    system.tty(name, undefined, { dev });
  }
  system.tty("ttyS0", undefined, { dev: "4:64", type: "0" });
  // A container keeps the node of an adapter that was unplugged.
  Deno.writeTextFileSync(`${system.root}/dev/ttyUSB0`, "");
  assertEquals(
    portsUnder(system.root),
    Object.keys(ports).map((name) => ({ path: `${system.root}/dev/${name}` })),
  );
});

const mknod = need("needs the right to make device nodes", () => {
  using system = new FakeSystem();
  const args = [`${system.root}/dev/null`, "c", "1", "3"];
  return new Deno.Command("mknod", { args }).outputSync().success;
});

listTest("a port server's port is listed once, under the name that its tools made", (system) => {
  writeDrivers(system);
  Deno.removeSync(system.tty("ttyr0", undefined, { dev: "33:0" }));
  system.tty("ttyr10", undefined, { dev: "33:10" });
  // The driver has not registered the last of these, so it cannot be opened.
  const paths = ["00", "0a", "0b"].map((hex) => {
    run("mknod", `${system.root}/dev/ttyr${hex}`, "c", 33, parseInt(hex, 16));
    return { path: `${system.root}/dev/ttyr${hex}` };
  });
  for (const name of ["ttyS10", "ttyr-scale"]) system.link(`dev/${name}`, "dev/ttyr00");
  assertEquals(portsUnder(system.root), paths.slice(0, 2));
}, mknod);

listTest("a Bluetooth port does not take the identity of the USB radio", (system) => {
  const radio = system.interface(
    system.usb(4, { idVendor: "8087", idProduct: "0a2b" }),
    0,
    "btusb",
  );
  const path = system.tty("rfcomm0", system.device(`${radio}/bluetooth/hci0/hci0:1`, "bluetooth"));
  assertEquals(portsUnder(system.root), [{ path }]);
});

listTest("a port with no node, as in a container, or half unplugged, is left out", (system) => {
  Deno.removeSync(system.usbSerial("ttyUSB0", system.usb(1, FT232), "ftdi_sio"));
  const leaving = system.usb(2, FT232);
  system.usbSerial("ttyUSB1", leaving, "ftdi_sio");
  Deno.removeSync(`${system.root}/sys/devices/${leaving}`, { recursive: true });
  assertEquals(portsUnder(system.root), []);
});

listTest("a ! in a name in sysfs is a folder in /dev", (system) => {
  system.tty("tts!0", system.device("platform/uart", "platform", "uart"));
  assertEquals(portsUnder(system.root), [{ path: `${system.root}/dev/tts/0`, driver: "uart" }]);
});

listTest("hostile USB names come back as data, and spoil no other field", (system) => {
  const names = {
    manufacturer: "\x1b]0;title\x07\x1b[2J\u202e\nidVendor=dead",
    product: Uint8Array.of(0x41, 0xff, 0x00, 0x42),
    serial: "   ",
  };
  const path = system.usbSerial("ttyUSB0", system.usb(1, { ...FT232, ...names }), "ch341-uart");
  const stablePath = system.link("dev/serial/by-id/usb-é $(x)\x1b-if00", "dev/ttyUSB0");
  assertEquals(portsUnder(system.root), [{
    path,
    vendorId: 0x0403,
    productId: 0x6001,
    manufacturer: names.manufacturer,
    product: "A\ufffd\0B",
    interfaceNumber: 0,
    location: "1-1",
    driver: "ch341-uart",
    stablePath,
  }]);
});

listTest(
  "with no udev, an adapter's ports differ by interface, and adapters by socket",
  (system) => {
    const hub = system.usb(4, { idVendor: "05e3", idProduct: "0608" });
    const adapters = [system.device(`${hub}/1-4.2`, "usb", "usb", FT232), system.usb(5, FT232)];
    [[0, 0], [0, 1], [0, 10], [1, 0]].forEach(([adapter, number], n) => {
      system.usbSerial(`ttyUSB${n}`, adapters[adapter], "ftdi_sio", number);
    });
    assertEquals(
      portsUnder(system.root).map(({ location, interfaceNumber }) => [location, interfaceNumber]),
      [["1-4.2", 0], ["1-4.2", 1], ["1-4.2", 10], ["1-5", 0]],
    );
  },
);

listTest("a system with no sysfs has no ports, and another failure is an error", ({ root }) => {
  Deno.removeSync(`${root}/sys`, { recursive: true });
  assertEquals(portsUnder(root), []);
  Deno.writeTextFileSync(`${root}/sys`, "");
  assertEquals(
    assertThrows(() => portsUnder(root), TermiosError, "list the ports").code,
    "ENOTDIR",
  );
});

listTest("listing opens nothing in /dev, here or on a fake system", async (system) => {
  system.usbSerial("ttyUSB0", system.usb(1, FT232), "ftdi_sio");
  system.tty("ttyS0", system.device("pnp0/00:01", "pnp", "serial"), { type: "4" });
  const opened: string[] = [];
  using _ = replaceInLibc({
    open(name, flags) {
      opened.push(pathIn(name).replace(system.root, ""));
      // So that even a fault cannot reach a port of this machine.
      return /^\/(sys|proc)\//.test(opened.at(-1)!) ? real.open(name, flags) : failWith(2);
    },
  });
  assertEquals(portsUnder(system.root).length, 2);
  await listPorts();
  assert(opened.includes("/sys/class/tty/ttyS0/type"));
  assertEquals(
    opened.filter((path) => !/^\/(sys|proc)\/|^\/dev\/serial\/by-id\/\.$/.test(path)),
    [],
  );
});

listTest("listing needs no permission but --allow-ffi", async (system) => {
  system.usbSerial("ttyUSB0", system.usb(1, FT232), "ftdi_sio");
  const script = new URL("fixtures/list.ts", import.meta.url);
  const output = await outputOf(denoRun(script, [system.root], ["--allow-ffi", "--no-prompt"]));
  assertEquals(output, JSON.stringify([portsUnder(system.root), true]));
});
