// Says that it is reading, and reports how the port closes.
import process from "node:process";
import { SerialPort } from "serialport";

const port = new SerialPort({ path: process.env.SERIAL_PORT, baudRate: 9600 });
port.resume().write("reading");
port.on("close", ({ disconnected }) => {
  console.log(JSON.stringify({ disconnected, isOpen: port.isOpen }));
});
