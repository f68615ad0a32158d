import { assert, assertEquals, assertMatch } from "@std/assert";
import { rawPty } from "../device/fixtures/ptys.ts";
import { seeded } from "../support/random.ts";
import { kernelRates } from "../support/witness.ts";
import { EspRom } from "./esp_rom.ts";
import { createProject, rigTest } from "./rig.ts";

rigTest("esptool-js changes the rate, and flashes and verifies a mock ESP32", async () => {
  using project = createProject();
  await using pty = rawPty();
  const rom = new EspRom();
  rom.serve(pty.master);
  const image = Uint8Array.from({ length: 100_000 }, seeded(32).word);
  Deno.writeFileSync(`${project.path}/image.bin`, image);

  const { chip, baudrate } = await project.onWebSerial(pty.path, "esptool.js", "image.bin");
  assertMatch(chip, /ESP32/);
  assertEquals([baudrate, rom.baud, ...kernelRates(pty.path)], Array(4).fill(921600));
  assert(rom.flash.subarray(0x10000, 0x10000 + image.length).equals(image));
});
