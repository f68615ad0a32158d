/** The system that we run on. Nothing else reads `Deno.build`, so a test can swap this file. */
export const host: { readonly os: string; readonly arch: string } = Deno.build;
