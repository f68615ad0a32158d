// `Serial` and `SerialPort` as values.
import { assert, assertEquals, assertThrows } from "@std/assert";
import { Serial, SerialPort } from "../../web-serial/mod.ts";
import { newPort } from "./fixtures/ports.ts";

Deno.test("a Serial and its ports are instances of the exported classes", async () => {
  await using wire = await newPort();
  assert(wire.serial instanceof Serial && wire.port instanceof SerialPort);
  assert(!(wire.port instanceof Serial) && !(wire.serial instanceof SerialPort));
  assertEquals([Serial.name, SerialPort.name], ["Serial", "SerialPort"]);
});

Deno.test("feature tests find the specification's members on the prototypes", () => {
  const missing = (prototype: object, names: string) =>
    `onconnect ondisconnect ${names}`.split(" ").filter((name) => !(name in prototype));
  assertEquals(missing(Serial.prototype, "getPorts requestPort"), []);
  const ofPort = "connected readable writable getInfo open setSignals getSignals close forget";
  assertEquals(missing(SerialPort.prototype, ofPort), []);
});

Deno.test("as in a browser, new on either class throws", () => {
  for (const Class of [Serial, SerialPort]) {
    for (const args of [[], [{ path: "/dev/ttyUSB0", baudRate: 9600 }], [Symbol(), {}, null]]) {
      assertThrows(() => Reflect.construct(Class, args), TypeError, "Illegal constructor");
    }
  }
});
