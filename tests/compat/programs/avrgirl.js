// avrgirl.js BUNDLE SKETCH: flashes a Nano as a web page would. `flash` reads every page back.
const [bundle, sketch] = Deno.args;
globalThis.window = globalThis;
// As a <script> tag does: the bundle cannot run in a module's strict mode.
globalThis.eval(Deno.readTextFileSync(bundle));

const avrgirl = new globalThis.AvrgirlArduino({ board: "nano" });
// Its 400 ms are too few for a simulator on a busy machine.
avrgirl.options.board.timeout = 30_000;
avrgirl.flash(Deno.readFileSync(sketch).buffer, (error) => {
  if (error) reportError(error);
  else addEventListener("unload", () => console.log('"verified"'));
});
