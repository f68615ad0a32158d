// The checks that pages make before they use Web Serial.
const [port] = await navigator.serial.getPorts();
console.log(JSON.stringify([
  "serial" in navigator && "forget" in SerialPort.prototype,
  navigator.serial instanceof Serial,
  port instanceof SerialPort,
]));
