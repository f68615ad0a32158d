// Switches a Nano's LED on, off and on, and asks the board for the pin's state each time.
const process = require("node:process");
const { SerialPort } = require("serialport");
const five = require("johnny-five");
const { Firmata } = require("firmata-io");

const port = new SerialPort({ path: process.env.SERIAL_PORT, baudRate: 57600 });
// Without a reset by DTR, the board may have said its version before the port was open.
const io = new Firmata(port, { reportVersionTimeout: 200 });
new five.Board({ io, repl: false, debug: false, timeout: 60_000 }).on("ready", async () => {
  const led = new five.Led(13), states = [];
  for (const step of ["on", "off", "on"]) {
    led[step]();
    await new Promise((resolve) => io.queryPinState(13, resolve));
    states.push(io.pins[13].state);
  }
  port.close(() => console.log(JSON.stringify({ firmware: io.firmware.name, states })));
});
