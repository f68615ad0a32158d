import process from "node:process";
import gsm from "serialport-gsm";

const modem = gsm.Modem();
await modem.open(process.env.SERIAL_PORT, { baudRate: 9600 });
const { modemSerial } = (await modem.getModemSerial()).data;
const { signalQuality } = (await modem.getNetworkSignal()).data;
await modem.close();
console.log(JSON.stringify({ modemSerial, signalQuality }));
