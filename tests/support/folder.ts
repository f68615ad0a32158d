/** A folder for a test's files. Its path has no link in it. */
export function tempFolder() {
  const path = Deno.realPathSync(Deno.makeTempDirSync());
  return {
    path,
    write(name: string, text: string, mode = 0o755): string {
      Deno.mkdirSync(`${path}/${name}`.replace(/\/[^/]*$/, ""), { recursive: true });
      Deno.writeTextFileSync(`${path}/${name}`, text, { mode });
      return `${path}/${name}`;
    },
    [Symbol.dispose]: () => Deno.removeSync(path, { recursive: true }),
  };
}
