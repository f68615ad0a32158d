import { host } from "../../platform/host.ts";

/**
 * More bytes than a pty holds, yet few enough for a busy machine to pass them in the second that a
 * mode waits for queued output. A Mac's pty takes only 1 KB at a time.
 */
export const FRAME_SIZE: number = host.os === "darwin" ? 4000 : 200_000;
