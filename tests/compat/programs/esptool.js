// esptool.js IMAGE: flashes an ESP32 at 921600 baud, and has the chip's checksum compared.
import { createHash } from "node:crypto";
import { ESPLoader, Transport } from "esptool-js";

const transport = new Transport(await navigator.serial.requestPort({}));
const loader = new ESPLoader({ transport, baudrate: 921600 });
const chip = await loader.main();
await loader.writeFlash({
  fileArray: [{ address: 0x10000, data: Deno.readFileSync(Deno.args[0]) }],
  flashSize: "keep",
  flashMode: "keep",
  flashFreq: "keep",
  compress: true,
  calculateMD5Hash: (image) => createHash("md5").update(image).digest("hex"),
});
await loader.after();
await transport.disconnect();
console.log(JSON.stringify({ chip, baudrate: transport.baudrate }));
