import process from "node:process";
import ModbusRTU from "modbus-serial";

const client = new ModbusRTU();
await client.connectRTUBuffered(process.env.SERIAL_PORT, { baudRate: 19200, parity: "even" });
client.setID(17);
client.setTimeout(30_000);

const inputs = (await client.readInputRegisters(5, 3)).data;
await client.writeRegisters(0, JSON.parse(process.argv[2]));
const holding = (await client.readHoldingRegisters(0, 120)).data;
await client.writeCoil(2, true);
const coils = (await client.readCoils(0, 4)).data.slice(0, 4);
const exception = await client.readHoldingRegisters(500, 1).catch((error) => error.modbusCode);
await new Promise((resolve) => client.close(resolve));
console.log(JSON.stringify({ inputs, holding, coils, exception }));
