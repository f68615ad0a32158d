// A USB serial device that the guest's own kernel plays, and is the host of.
import { existsSync } from "node:fs";
import { until } from "../support/deadline.ts";
import { shell } from "./bench.ts";

/** The device's side of its first port. */
export const GADGET = "/dev/ttyGS0";

const KINDS = {
  /** Two CDC ACM ports, as on many boards. */
  board: { parameters: "n_ports=2", paths: ["/dev/ttyACM0", "/dev/ttyACM1"] },
  /** One port of `option`, the driver of most USB modems. The FTDI is ttyUSB0. */
  modem: { parameters: "use_acm=0", paths: ["/dev/ttyUSB1"] },
};

/** Plugs it in until the end of the scope. `paths` are the host's side of its ports. */
export async function plugGadget(kind: keyof typeof KINDS) {
  const { parameters, paths } = KINDS[kind];
  if (kind === "modem") shell("echo 0525 a4a6 >/sys/bus/usb-serial/drivers/option1/new_id");
  const settled = async (isThere: boolean) => {
    await until(() => paths.every((path) => existsSync(path) === isThere), `the ${kind}'s ports`);
    shell("udevadm settle");
  };
  const connect = () => shell(`insmod /g_serial.ko.xz ${parameters}`);
  const disconnect = () => shell("[ ! -d /sys/module/g_serial ] || rmmod g_serial");
  connect();
  await settled(true);
  return {
    paths,
    // These two do not wait for the host to notice.
    connect,
    disconnect,
    async [Symbol.asyncDispose]() {
      disconnect();
      await settled(false);
    },
  };
}
