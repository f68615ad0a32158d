// Sends bytes to a port that echoes them, and reads them back through each of some parsers.
import { Buffer } from "node:buffer";
import { once } from "node:events";
import process from "node:process";
import { promisify } from "node:util";
import * as serialport from "serialport";

const port = new serialport.SerialPort({ path: process.env.SERIAL_PORT, baudRate: 9600 });
const call = (method, ...args) => promisify(port[method]).apply(port, args);
await once(port, "open");

async function parse(parser, bytes, count) {
  const frames = [];
  await new Promise((resolve) => {
    port.pipe(parser).on("data", (frame) => frames.push(frame) === count && resolve());
    port.write(bytes);
  });
  port.unpipe(parser);
  return frames.map((frame) => typeof frame === "string" ? frame : frame.toString("hex"));
}

const slip = new serialport.SlipEncoder().end(Buffer.of(0xc0, 0xdb, 0xff));
const results = {
  lines: await parse(new serialport.ReadlineParser({ delimiter: "\r\n" }), "één\r\ntwo\r\n", 2),
  delimited: await parse(new serialport.DelimiterParser({ delimiter: [0] }), [3, 17, 0, 19, 0], 2),
  counted: await parse(new serialport.ByteLengthParser({ length: 2 }), [1, 2, 13, 10], 2),
  matched: await parse(new serialport.RegexParser({ regex: /[;,]/ }), "a;b,", 2),
  slip: await parse(new serialport.SlipDecoder(), Buffer.concat(await slip.toArray()), 1),
};
const bulk = Buffer.alloc(1 << 20, "0123456789abcdefghijklm");
const [echo] = await parse(new serialport.ByteLengthParser({ length: bulk.length }), bulk, 1);
results.bulk = echo === bulk.toString("hex");

await call("update", { baudRate: 250000 });
await call("set", { dtr: false });
await call("drain");
await call("flush");
results.status = await call("get");
results.listed = Array.isArray(await serialport.SerialPort.list());
const closed = once(port, "close");
port.resume().close();
[results.closeError] = await closed;
console.log(JSON.stringify(results));
