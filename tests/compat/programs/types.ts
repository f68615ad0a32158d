// Only type-checked: our objects fit code that was written against each interface's own types.
/// <reference types="npm:@types/w3c-web-serial" />
import type { BindingInterface } from "@serialport/bindings-interface";
import { SerialPortStream } from "@serialport/stream";
import { binding } from "@tty/termios/serialport";
import { createSerial, SerialPort as OurPort } from "@tty/termios/web-serial";
import { Transport } from "esptool-js";

const ours = createSerial();
const serial: Serial = ours;
const request: SerialPortRequestOptions = { filters: [{ usbVendorId: 1 }] };
const port = await ours.requestPort(request);
const theirs: SerialPort[] = [port, ...await ours.getPorts(), await navigator.serial.requestPort()];
declare const options: SerialOptions, outputs: SerialOutputSignals;
await port.open(options);
await port.setSignals(outputs);
const inputs: SerialInputSignals = await port.getSignals();
const info: SerialPortInfo = port.getInfo();
port.readable!.pipeThrough(new TextDecoderStream());
port.readable!.getReader({ mode: "byob" });
new TextEncoderStream().readable.pipeTo(port.writable!);
const reader: ReadableStreamDefaultReader<Uint8Array> = port.readable!.getReader();
const writer: WritableStreamDefaultWriter<Uint8Array> = port.writable!.getWriter();
const transport = new Transport(port);
// @ts-expect-error: with the types missing, anything would pass.
const notAPort: SerialPort = ours;

const target: EventTarget = port;
if (target instanceof OurPort) await target.forget();
// @ts-expect-error: the constructor throws.
new OurPort();

const generic: BindingInterface = binding;
const stream = new SerialPortStream({ binding, path: "/dev/ttyUSB0", baudRate: 9600, vmin: 1 });
const lowLatency: boolean | undefined = (await stream.port?.get())?.lowLatency;
// @ts-expect-error: likewise.
const notABinding: BindingInterface = ours;

export { generic, info, inputs, lowLatency, notABinding, notAPort, reader, serial, theirs };
export { transport, writer };
