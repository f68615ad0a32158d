/**
 * The output of `stty -g`, Apple's or GNU's, less PENDIN. macOS sets that flag by itself whenever
 * canonical mode comes back. Programs under test take this function as source text.
 */
export function withoutPendin(saved: string): string {
  const clear = (bit: number) => (hex: string) => (parseInt(hex, 16) & ~bit).toString(16);
  return saved.replace(/(?<=:lflag=)\w+/, clear(0x20000000))
    .replace(/(?<=^\w+:\w+:\w+:)\w+/, clear(0x4000));
}
